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
TEXTS = "a list of texts"
_TABLE = "a table"
#: For each key of a table: the types that its value may have, and what errors call those.
Keys = Mapping[str, tuple[tuple[type, ...], str]]
#: The keys that make a suite a paper file. `sscbench run` passes over them.
PAPER_ONLY = (
    "table",
    "figure",
    "names",
    "latex_names",
    "bibliography",
    "rows",
    "join",
    "cite",
    "width",
)
SUITE_KEYS: Keys = {
    "suite": ((str,), "the name of a built-in suite"),
    "methods": ((list,), TEXTS),
    "datasets": ((list,), TEXTS),
    "plugins": ((list,), TEXTS),
    "seeds": ((int, list), "a count or a list of seeds"),
    "tune": ((int,), "a whole number"),
    "settings_from": ((list, str), TEXTS),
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
        changes = {key: given[key] for key in SUITE_KEYS if given.get(key) not in (None, [], ())}
        changes.pop("suite", None)
        for key in ("methods", "datasets", "plugins", "settings_from"):
            if isinstance(changes.get(key), str | Path):
                changes[key] = [changes[key]]
        if "datasets" in changes:
            changes |= {"datasets": [str(text) for text in changes["datasets"]], "folder": Path()}
        changes["plugins"] = [*self.plugins, *changes.get("plugins", ())]
        return replace(self, **changes)


def find_suite(name: str | Path) -> Path:
    """A file by that path, or else the suite of that name that ships with the package."""
    shipped = _shipped_suites()
    return shipped[str(name)] if str(name) in shipped and not Path(name).is_file() else Path(name)


def read_suite(path: Path) -> Suite:
    """Read a suite file and check its shape. Names and parameters are checked by the plan."""
    table = {key: value for key, value in read_toml(path).items() if key not in PAPER_ONLY}
    try:
        check_keys(table, SUITE_KEYS)
        return suite_of(with_base_suite(table), path.parent)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def read_toml(path: Path) -> dict[str, Any]:
    """The tables of a suite or a paper file."""
    try:
        return _parse(path)
    except OSError as error:
        raise InputError(f"Cannot read the suite {path}: {error.strerror}.") from None
    except UnicodeDecodeError:
        raise InputError(f"{path} is not UTF-8 text, as TOML must be. Save it as UTF-8.") from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path} is not valid TOML: {error}.") from None
    except InputError as error:
        raise InputError(f"Cannot use the suite {path}. {error}") from None


def check_keys(table: Mapping[str, Any], keys: Keys) -> None:
    """Refuse a key that is not known, and a value of the wrong type."""
    for key, value in table.items():
        if key not in keys:
            raise unknown_name("key", key, keys)
        types, wanted = keys[key]
        holds_others = wanted == TEXTS and type(value) is list and {*map(type, value)} - {str}
        if type(value) not in types or holds_others:
            raise InputError(f"{key} must be {wanted}.")


def with_base_suite(table: Mapping[str, Any]) -> dict[str, Any]:
    """The table, with the values of the built-in suite that it names beneath its own."""
    own, shipped = {k: v for k, v in table.items() if k != "suite"}, _shipped_suites()
    if "suite" in table and table["suite"] not in shipped:
        raise unknown_name("built-in suite", table["suite"], shipped)
    return _parse(shipped[table["suite"]]) | own if "suite" in table else own


def suite_of(table: Mapping[str, Any], folder: Path) -> Suite:
    """The suite of a checked table. Its paths start in `folder`."""
    own = {key: value for key, value in table.items() if key in SUITE_KEYS}
    own["plugins"] = [folder / plugin for plugin in table.get("plugins", [])]
    own["settings_from"] = sources_in(table.get("settings_from", []), folder)
    declared = [*table.get("methods", []), *table.get("datasets", [])]
    return Suite(**own, folder=folder, declared=declared)


def sources_in(names: str | Sequence[str], folder: Path) -> list[Path]:
    """The results that a file names: paths from its folder, or leaderboards."""
    names = [names] if isinstance(names, str) else names
    return [Path(name) if name in LEADERBOARDS else folder / name for name in names]


def _shipped_suites() -> dict[str, Path]:
    return {path.stem: path for path in Path(__file__).with_name("suites").glob("*.toml")}


def _parse(path: Path) -> dict[str, Any]:
    with path.open("rb") as stream:
        content = stream.read(MAX_SUITE_BYTES + 1)
    if len(content) > MAX_SUITE_BYTES:
        raise InputError(f"It is larger than {format_size(MAX_SUITE_BYTES)}, which is the limit.")
    text = content.decode("utf-8-sig")
    if _LONG_DOTTED_KEY.search(text):  # the parser would take the square of its length
        raise InputError(TOO_DEEP)
    return dict(parse_within_bounds(lambda: tomllib.loads(text), tomllib.TOMLDecodeError))
