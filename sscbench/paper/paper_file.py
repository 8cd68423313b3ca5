"""Read a paper file: a suite, with the tables and figures to make of it."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field

from sscbench.bench import suite as suites
from sscbench.bench.options import option
from sscbench.bench.schema import BadValueError, checked, keys_of
from sscbench.bench.suite import SUITE_KEYS, Suite, table_of
from sscbench.errors import InputError
from sscbench.report.view import SUFFIXES, ReportFormat, ReportKind, View

_Names = dict[str, Annotated[str, Field(min_length=1)]]
_NAMES_MUST_BE = 'lines of OLD = "NEW", with quotes around an old name that holds a dot'


@dataclass(frozen=True)
class _Sources:
    """Keys of the file or of an entry."""

    rows: Sequence[str] = option((), list[str])
    join: Sequence[str] = option((), list[str])


@dataclass(frozen=True)
class _File(_Sources):
    table: list[dict[str, Any]] = table_of(None, "written as [[table]]")
    figure: list[dict[str, Any]] = table_of(None, "written as [[figure]]")
    names: Mapping[str, str] = table_of(_Names, _NAMES_MUST_BE)
    latex_names: Mapping[str, str] = table_of(_Names, _NAMES_MUST_BE)
    bibliography: str = option("", str, must_be="the name of a .bib file")


@dataclass(frozen=True)
class _Entry(_Sources):
    file: str = option("", str)
    metrics: Sequence[str] = option((), list[str])


# The other flags of `sscbench report` are keys of an entry. These have keys of other names.
_VIEW_KEYS = keys_of(View, without="methods datasets rename metric block parameters latex_name")
_FILE_KEYS = keys_of(Suite, _File) | {name: _VIEW_KEYS[name] for name in ("cite", "width")}
_ENTRY_KEYS = keys_of(Suite, _Entry, without="plugins") | _VIEW_KEYS
_KEYS_OF_FLAGS = {"plugin": "plugins", "rename": "names", "latex_name": "latex_names"}
# An entry turns off the file's value of these by `false`.
_OPTIONAL = ("tune", "settings_from", "rows", "join")


@dataclass(frozen=True, eq=False)
class Output:
    """One table or figure, and the runs behind it."""

    #: What errors call it, such as `[[figure]] 2 (noise.pdf)`.
    place: str
    file: Path
    view: View
    suite: Suite
    #: Its keys of a suite that are its own, and not the file's.
    own: Mapping[str, Any]
    #: Results to draw in place of running the suite, and results to show beside its runs.
    rows: Sequence[Path]
    join: Sequence[Path]


@dataclass(frozen=True)
class Paper:
    """A paper file whose shape has been checked."""

    path: Path
    suite: Suite
    outputs: Sequence[Output]
    bibliography: Path | None
    names: Mapping[str, str]
    latex_names: Mapping[str, str]

    @property
    def store(self) -> Path:
        """The folder of its results."""
        return self.path.parent / "results"


@contextmanager
def blamed_on(*place: object) -> Iterator[None]:
    """Put the file, entry or key before the message of an `InputError`."""
    try:
        yield
    except InputError as error:
        key = [error.key] if isinstance(error, BadValueError) else []
        raise InputError(": ".join(map(str, [*place, *key, error]))) from None


def with_keys_for_flags(message: str) -> str:
    """Name a paper file's keys where a message has flags. Whole commands stay as they are."""

    def respelt(found: re.Match[str]) -> str:
        key = (found[1] or "").replace("-", "_")
        key = _KEYS_OF_FLAGS.get(key, key)
        return f"`{key}`" if key in _FILE_KEYS | _ENTRY_KEYS else found[0]

    return re.sub(r"sscbench [a-z]+ .*|(?<![\w-])--([a-z][a-z-]*)", respelt, message)


def read_paper(path: Path) -> Paper:
    """Raises `InputError` for the first key that is wrong."""
    table = suites.read_toml(path)
    with blamed_on(path):
        table = checked(table, _FILE_KEYS)
        shared = suites.with_base_suite(table)
        outputs = []
        for section in ("table", "figure"):
            for number, entry in enumerate(table.get(section, []), start=1):
                file = f" ({entry['file']})" if "file" in entry else ""
                with blamed_on(place := f"[[{section}]] {number}{file}"):
                    outputs.append(_output(place, section, entry, shared, path.parent))
        if not outputs:
            raise InputError('It asks for nothing. Add a [[table]] with file = "main.tex".')
        bibliography = path.parent / table["bibliography"] if "bibliography" in table else None
        if bibliography and ReportFormat.of_file(bibliography) != ReportFormat.BIBTEX:
            raise InputError("bibliography must be the name of a .bib file.")
    # A table such as [params] may name what only one entry runs.
    declared = [name for each in outputs for name in each.suite.declared]
    suite = suites.suite_of(shared, path.parent)
    outputs = [
        replace(o, suite=replace(o.suite, declared=[*suite.declared, *declared])) for o in outputs
    ]
    names, latex_names = table.get("names", {}), table.get("latex_names", {})
    return Paper(path, suite, outputs, bibliography, names, latex_names)


def _output(
    place: str, section: str, entry: Mapping[str, Any], shared: Mapping[str, Any], folder: Path
) -> Output:
    turned_off = [key for key in _OPTIONAL if entry.get(key) is False]
    entry = checked({k: v for k, v in entry.items() if k not in turned_off}, _ENTRY_KEYS)
    if not entry.get("file") or "\0" in entry["file"]:
        raise InputError("It needs the key file, with the name of the file to write.")
    own = suites.with_base_suite(entry)
    if "methods" in shared and "methods" not in entry:  # a suite then supplies only the rest
        own.pop("methods", None)
    merged = {key: value for key, value in shared.items() if key not in turned_off} | own
    rows, join = (suites.sources_in(merged.get(key, []), folder) for key in ("rows", "join"))
    view = _view(section, entry, shared)
    if rows:  # nothing is run for it, so its lists choose among the rows
        view = replace(view, methods=entry.get("methods", ()), datasets=entry.get("datasets", ()))
    own = {key: value for key, value in own.items() if key in SUITE_KEYS}
    return Output(
        place, folder / entry["file"], view, suites.suite_of(merged, folder), own, rows, join
    )


def _view(section: str, entry: Mapping[str, Any], shared: Mapping[str, Any]) -> View:
    file, is_figure = Path(entry["file"]), section == "figure"
    suffixes = [f".{name}" for name, form in SUFFIXES.items() if form.is_picture == is_figure]
    if file.suffix.lower() not in suffixes:
        raise InputError(f"file must end in one of {', '.join(suffixes)}.")
    form = ReportFormat.of_file(file)
    values = {key: value for key, value in entry.items() if key in _VIEW_KEYS}
    if not is_figure and form not in (ReportFormat.HTML, ReportFormat.JSON, ReportFormat.BIBTEX):
        values.setdefault("kind", ReportKind.WIDE)
    view = View(**values, block=entry.get("metrics", ()))
    for name, where in view.idle_options(form).items():
        key = "metrics" if name == "block" else name
        raise InputError(f"{key} has no effect on {where}. Remove it.")
    if is_figure:
        view = replace(view, width=entry.get("width", shared.get("width")))
    if form == ReportFormat.LATEX:
        label = "tab:" + re.sub(r"[^\w.+-]", "-", file.stem, flags=re.ASCII)
        view = replace(
            view, cite=entry.get("cite", shared.get("cite", False)), label=view.label or label
        )
    return view
