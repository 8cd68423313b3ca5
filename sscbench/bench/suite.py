"""What a campaign is asked to do, from the command line, from Python or from a TOML file."""

import re
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BaseModel, Field

from sscbench.api.bounds import MAX_SUITE_BYTES, TOO_DEEP, parse_within_bounds
from sscbench.bench.options import CampaignOptions, SuiteOptions
from sscbench.bench.schema import checked, keys_of
from sscbench.errors import InputError, unknown_name
from sscbench.host.units import format_size
from sscbench.store import LEADERBOARDS

_LONG_DOTTED_KEY = re.compile(r"""(?:\.[ \t]*+(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+){200}""")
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
_Scalar = bool | int | float | str
_Values = _Scalar | Annotated[list[_Scalar | list[_Scalar]], Field(min_length=1)]
_Share = Annotated[float, Field(le=1)] | None


class _PublishedFigures(BaseModel, extra="allow", defer_build=True):
    __pydantic_extra__: dict[str, float]

    source: str = ""
    note: str = ""
    chosen_with_labels: bool = False
    status: Literal["timeout", "memory"] | None = None
    accuracy: _Share = None
    nmi: _Share = None
    ari: _Share = None


class _PublishedByMethod(BaseModel, extra="allow", defer_build=True):
    __pydantic_extra__: dict[str, _PublishedFigures]

    note: str = ""


class _PublishedByDataset(BaseModel, extra="allow", defer_build=True):
    __pydantic_extra__: dict[str, _PublishedByMethod]

    source: str


def table_of(schema: object, must_be: str) -> Any:
    """A field for a table of a file, which no flag can give."""
    metadata = {"typed_as": dict, "schema": schema, "must_be": must_be}
    return field(default_factory=dict, kw_only=True, metadata=metadata)


@dataclass(frozen=True)
class Suite(SuiteOptions):
    """The options, and the tables that go by dataset and then by method."""

    params: Mapping[str, Any] = table_of(
        dict[str, dict[str, dict[str, _Values]]],
        "written as [params.DATASET.METHOD], each value a number, a word or a list of them",
    )
    published: Mapping[str, Any] = table_of(
        _PublishedByDataset,
        'a table with source = "...", and under [published.DATASET] a line such as METHOD = '
        "{ accuracy = 0.69, chosen_with_labels = true }. Give shares as fractions, and a status as "
        '"timeout" or "memory"',
    )
    chosen_with_labels: Mapping[str, list[str]] = table_of(None, 'lines of DATASET = ["METHOD"]')
    left_out: Mapping[str, list[str]] = table_of(None, 'lines of DATASET = ["METHOD"]')
    #: Relative paths of datasets start here.
    folder: Path = Path()
    #: Every method and dataset of the file, when the command line chooses only some.
    declared: Sequence[str] = ()


SUITE_KEYS = keys_of(Suite)


def suite_in_force(options: CampaignOptions) -> Suite:
    """The options' suite, if any, with their own values in place of its. Plugins add up."""
    keys = keys_of(CampaignOptions)
    given = {
        name: value for name, value in vars(options).items() if value is not keys[name].default
    }
    given = {name: value for name, value in checked(given, keys).items() if value not in ([], ())}
    suite = read_suite(find_suite(options.suite)) if options.suite else Suite()
    if "seed" in given:
        if "seeds" in given:
            raise InputError("Give --seeds or --seed, and not both.")
        given["seeds"] = given["seed"]
    changes = {name: value for name, value in given.items() if name in SUITE_KEYS}
    if "datasets" in changes:
        changes["folder"] = Path()
    changes["plugins"] = [*suite.plugins, *changes.get("plugins", ())]
    return replace(suite, **changes)


def find_suite(name: str | Path) -> Path:
    """A file by that path, or else the suite of that name that ships with the package."""
    shipped = _shipped_suites()
    return shipped[str(name)] if str(name) in shipped and not Path(name).is_file() else Path(name)


def read_suite(path: Path) -> Suite:
    """Read a suite file and check its shape. Names and parameters are checked by the plan."""
    table = {key: value for key, value in read_toml(path).items() if key not in PAPER_ONLY}
    try:
        return suite_of(with_base_suite(checked(table, SUITE_KEYS)), path.parent)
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


def sources_in(names: Sequence[str], folder: Path) -> list[Path]:
    """The results that a file names: paths from its folder, or leaderboards."""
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
