"""What a campaign is asked to do, from the command line, from Python or from a TOML file."""

from __future__ import annotations

import re
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from sscbench.api.bounds import MAX_SUITE_BYTES, TOO_DEEP, parse_within_bounds
from sscbench.errors import InputError, unknown_name
from sscbench.host.units import format_size
from sscbench.store import LEADERBOARDS

_LONG_DOTTED_KEY = re.compile(r"""(?:\.[ \t]*+(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+){200}""")
_TEXTS = "a list of texts"
_TABLE = "a table"
_KEYS: dict[str, tuple[tuple[type, ...], str]] = {
    "methods": ((list,), _TEXTS),
    "datasets": ((list,), _TEXTS),
    "plugins": ((list,), _TEXTS),
    "seeds": ((int, list), "a count or a list of seeds"),
    "tune": ((int,), "a whole number"),
    "settings_from": ((list, str), _TEXTS),
    "presets": ((bool,), "true or false"),
    "time_limit": ((str, int, float), 'a time such as "10m"'),
    "memory_limit": ((str, int), 'a size such as "16GB"'),
    "threads": ((int,), "a whole number"),
    "params": ((dict,), _TABLE),
    "published": ((dict,), _TABLE),
    "chosen_with_labels": ((dict,), _TABLE),
    "left_out": ((dict,), _TABLE),
}


@dataclass(frozen=True)
class Suite:
    """`params`, `published`, `chosen_with_labels` and `left_out` go by dataset, then by method."""

    methods: Sequence[str] = ()
    datasets: Sequence[str] = ()
    plugins: Sequence[str | Path] = ()
    seeds: int | Sequence[int] = 1
    tune: int | None = None
    presets: bool = True
    time_limit: str | float | None = None
    memory_limit: str | int | None = None
    threads: int | None = None
    params: Mapping[str, Any] = field(default_factory=dict)
    published: Mapping[str, Any] = field(default_factory=dict)
    #: Relative paths of datasets start here.
    folder: Path = Path()
    #: Every method and dataset of the file, when the command line chooses only some.
    declared: Sequence[str] = ()
    chosen_with_labels: Mapping[str, Any] = field(default_factory=dict)
    left_out: Mapping[str, Any] = field(default_factory=dict)
    settings_from: Sequence[str | Path] = ()

    def overridden(self, given: Mapping[str, Any]) -> Suite:
        """The suite with what the user gave in place of its own values. Plugins add up."""
        changes = {key: given[key] for key in _KEYS if given.get(key) not in (None, [], ())}
        for key in ("methods", "datasets", "plugins", "settings_from"):
            if isinstance(changes.get(key), str | Path):
                changes[key] = [changes[key]]
        if "datasets" in changes:
            changes |= {"datasets": [str(text) for text in changes["datasets"]], "folder": Path()}
        changes["plugins"] = [*self.plugins, *changes.get("plugins", ())]
        return replace(self, **changes)


def find_suite(name: str | Path) -> Path:
    """A file by that path, or else the suite of that name that ships with the package."""
    shipped = {path.stem: path for path in Path(__file__).with_name("suites").glob("*.toml")}
    return shipped[str(name)] if str(name) in shipped and not Path(name).is_file() else Path(name)


def read_suite(path: Path) -> Suite:
    """Read a suite file and check its shape. Names and parameters are checked by the plan."""
    try:
        table = _parse(path)
    except OSError as error:
        raise InputError(f"Cannot read the suite {path}: {error.strerror}.") from None
    except UnicodeDecodeError:
        raise InputError(f"{path} is not UTF-8 text, as TOML must be. Save it as UTF-8.") from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path} is not valid TOML: {error}.") from None
    except InputError as error:
        raise InputError(f"Cannot use the suite {path}. {error}") from None
    for key, value in table.items():
        if key not in _KEYS:
            raise InputError(f"{path}: {unknown_name('key', key, _KEYS)}")
        types, wanted = _KEYS[key]
        is_right = type(value) in types
        if not is_right or (wanted == _TEXTS and not all(isinstance(v, str) for v in value)):
            raise InputError(f"{path}: {key} must be {wanted}.")
    table["plugins"] = [path.parent / plugin for plugin in table.get("plugins", [])]
    sources = table.get("settings_from", [])
    table["settings_from"] = [
        source if source in LEADERBOARDS else path.parent / source
        for source in ([sources] if isinstance(sources, str) else sources)
    ]
    declared = [*table.get("methods", []), *table.get("datasets", [])]
    return Suite(**table, folder=path.parent, declared=declared)


def _parse(path: Path) -> dict[str, Any]:
    with path.open("rb") as stream:
        content = stream.read(MAX_SUITE_BYTES + 1)
    if len(content) > MAX_SUITE_BYTES:
        raise InputError(f"It is larger than {format_size(MAX_SUITE_BYTES)}, which is the limit.")
    text = content.decode("utf-8-sig")
    if _LONG_DOTTED_KEY.search(text):  # the parser would take the square of its length
        raise InputError(TOO_DEEP)
    return dict(parse_within_bounds(lambda: tomllib.loads(text), tomllib.TOMLDecodeError))
