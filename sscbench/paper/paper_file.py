"""Read a paper file: a suite, with the tables and figures to make of it."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from sscbench.analysis.query import Selection
from sscbench.bench import suite as suites
from sscbench.bench.suite import SUITE_KEYS, TEXTS, Keys, Suite
from sscbench.errors import InputError, unknown_name
from sscbench.report.view import SUFFIXES, ReportFormat, ReportKind, View

_TEXT, _SWITCH = ((str,), "a text"), ((bool,), "true or false")
_SHARED_KEYS: Keys = {
    "rows": ((str, list), TEXTS),
    "join": ((str, list), TEXTS),
    "cite": _SWITCH,
    "width": ((int, float), "a number of inches"),
}
_FILE_KEYS: Keys = {
    **SUITE_KEYS,
    **_SHARED_KEYS,
    "table": ((list,), "written as [[table]]"),
    "figure": ((list,), "written as [[figure]]"),
    "names": ((dict,), "a table"),
    "latex_names": ((dict,), "a table"),
    "bibliography": ((str,), "the name of a .bib file"),
}
# These keys of an entry are the flags of `sscbench report`.
_VIEW_KEYS: Keys = {
    **dict.fromkeys(["kind", "select", "x", "y", "against"], _TEXT),
    **dict.fromkeys(["caption", "latex_caption", "label"], _TEXT),
    **dict.fromkeys(["best", "transpose", "notes"], _SWITCH),
}
_ENTRY_KEYS: Keys = {
    **{key: value for key, value in SUITE_KEYS.items() if key != "plugins"},
    **_SHARED_KEYS,
    **_VIEW_KEYS,
    "file": _TEXT,
    "metrics": ((list,), TEXTS),
}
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
        raise InputError(": ".join(map(str, [*place, error]))) from None


def read_paper(path: Path) -> Paper:
    """Raises `InputError` for the first key that is wrong."""
    table = suites.read_toml(path)
    with blamed_on(path):
        suites.check_keys(table, _FILE_KEYS)
        shared = suites.with_base_suite(table)
        outputs = []
        for section in ("table", "figure"):
            for number, entry in enumerate(table.get(section, []), start=1):
                if not isinstance(entry, dict):
                    raise InputError(f"{section} must be written as [[{section}]].")
                file = f" ({entry['file']})" if "file" in entry else ""
                with blamed_on(place := f"[[{section}]] {number}{file}"):
                    outputs.append(_output(place, section, entry, shared, path.parent))
        if not outputs:
            raise InputError('It asks for nothing. Add a [[table]] with file = "main.tex".')
        bibliography = path.parent / table["bibliography"] if "bibliography" in table else None
        if bibliography and ReportFormat.of_file(bibliography) != ReportFormat.BIBTEX:
            raise InputError("bibliography must be the name of a .bib file.")
        names, latex_names = (_names(table, key) for key in ("names", "latex_names"))
    # A table such as [params] may name what only one entry runs.
    declared = [name for each in outputs for name in each.suite.declared]
    suite = suites.suite_of(shared, path.parent)
    outputs = [
        replace(o, suite=replace(o.suite, declared=[*suite.declared, *declared])) for o in outputs
    ]
    return Paper(path, suite, outputs, bibliography, names, latex_names)


def _output(
    place: str, section: str, entry: Mapping[str, Any], shared: Mapping[str, Any], folder: Path
) -> Output:
    turned_off = [key for key in _OPTIONAL if entry.get(key) is False]
    entry = {key: value for key, value in entry.items() if key not in turned_off}
    suites.check_keys(entry, _ENTRY_KEYS)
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
    form, values = (
        ReportFormat.of_file(file),
        {key: entry[key] for key in entry.keys() & {*_VIEW_KEYS, "cite", "width"}},
    )
    kinds = [kind for kind in ReportKind if kind.is_picture == is_figure]
    for key, choices in (("kind", kinds), ("select", list(Selection))):
        if key in values and values[key] not in choices:
            raise unknown_name(key, values[key], map(str, choices))
        values[key] = next((choice for choice in choices if choice == values.get(key)), None)
    if not is_figure and form not in (ReportFormat.HTML, ReportFormat.JSON, ReportFormat.BIBTEX):
        values["kind"] = values["kind"] or ReportKind.WIDE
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


def _names(table: Mapping[str, Any], key: str) -> dict[str, str]:
    for old, new in (names := dict(table.get(key, {}))).items():
        if not isinstance(new, str) or not new:
            advice = " Put quotes around a name that holds a dot." if isinstance(new, dict) else ""
            raise InputError(f"[{key}]: {old} must be a text.{advice}")
    return names
