"""Sort a table's columns into features, labels, and those that only describe the samples."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sscbench.arrays import FloatArray
from sscbench.data.readers.numbers import looks_numeric
from sscbench.data.readers.reading import LABEL_NAMES, Request
from sscbench.data.readers.tables.delimited import Row
from sscbench.data.readers.tables.layout import Layout, is_text
from sscbench.errors import InputError, unknown_name

_ID_NAME = re.compile(
    r"|#|no\.?|nr\.?|idx|index|row|sample|name|unnamed: ?\d+|level_0|__index_level_\d__|"
    r"(.*[ _.-]|row|sample)?id",
    re.IGNORECASE,
)
_TIME_NAME = re.compile(
    r"(.*[ _.-])?((date)?time(stamp)?|date|epoch|frame|year|day|step|ts?)([ _.(\[-].*)?",
    re.IGNORECASE,
)
_GROUP_NAME = re.compile(
    r"(subj(ect)?|participant|patient|person|speaker|user|donor|session|trial|batch|fold|split|"
    r"replicate|group|cluster|category|activity)([ _.-]?(no\.?|nr\.?|num(ber)?))?",
    re.IGNORECASE,
)
_DATE = re.compile(
    r"\s*(\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/. ](\d\d?|[a-z]{3})[-/. ](\d\d){1,2}|"
    r"\d\d?:\d\d)([ T:].*)?",
    re.IGNORECASE,
)
_KEEP = "To keep it as a feature: features=all."


@dataclass
class Columns:
    """The role of each column, by index."""

    layout: Layout
    transposed: bool
    label: int | None = None
    left_out: list[int] = field(default_factory=list)

    @property
    def features(self) -> list[int]:
        others = {self.label, *self.left_out}
        return [column for column in range(self.layout.width) if column not in others]

    def name(self, column: int) -> str:
        names = self.layout.names
        named = f" ({names[column]!r})" if names and names[column] else ""
        return f"{'row' if self.transposed else 'column'} {column + 1}{named}"

    def place(self, row: Row, column: int) -> str:
        return f"{'column' if self.transposed else 'row'} {row.line}, {self.name(column)}"

    def find(self, wanted: int | str) -> int:
        names = [name.lower() for name in self.layout.names or []]
        if str(wanted).lower() in names and isinstance(wanted, str):
            return names.index(wanted.lower())
        if re.fullmatch(r"-?[0-9]{1,9}", str(wanted)) and 0 < abs(int(wanted)) <= self.layout.width:
            return int(wanted) - 1 if int(wanted) > 0 else self.layout.width + int(wanted)
        known = self.layout.names or [f"1 to {self.layout.width}"]
        raise unknown_name("column", str(wanted), known[:20])


def assign_by_name(columns: Columns, sample: Sequence[Row], request: Request) -> None:
    """Follow the options and the header, and then sort out the columns that hold no numbers."""
    names, options = columns.layout.names or [], request.options
    if options.ignore is not None:
        columns.left_out += [columns.find(name) for name in str(options.ignore).split("+")]
    if options.labels is None:
        usual = [c for c in columns.features if names and names[c].lower() in LABEL_NAMES]
        # In x, y, z, label the y is a coordinate; in x, y, z it is one too.
        if len(usual) > 1 or "x" in map(str.lower, names):
            usual = [c for c in usual if names[c].lower() != "y"]
        columns.label = _only_one(usual, columns)
    elif options.labels is not False:
        columns.label = columns.find(options.labels)
    if options.features != "all":
        columns.left_out += [c for c in columns.features if names and _ID_NAME.fullmatch(names[c])]
    _assign_words(columns, sample, request)


def _assign_words(columns: Columns, sample: Sequence[Row], request: Request) -> None:
    repeating, distinct = list[int](), list[int]()
    for column in columns.features:
        cells = [row.cells[column] for row in sample if column < len(row.cells)]
        if len(cells) > 1 and all(map(_DATE.fullmatch, cells)):
            columns.left_out.append(column)
        elif len(cells) > 1 and any(map(is_text, cells)) and not any(map(looks_numeric, cells)):
            (repeating if len(set(cells)) < len(cells) else distinct).append(column)
    if request.options.labels is None and columns.label is None and repeating:
        columns.label = _only_one(repeating, columns)
        request.notes.warnings.append(
            f"The words in {columns.name(repeating.pop())} are taken for the labels. Confirm it "
            "with labels=COLUMN, or say labels=false."
        )
    columns.left_out += repeating + distinct
    if lost := [column for column in repeating + distinct if column in repeating or column > 0]:
        listed = ", ".join(map(columns.name, lost[:5])) + ", …" * (len(lost) > 5)
        request.notes.warnings.append(
            f"Words are no features, so this is left out: {listed}. Confirm it with ignore=COLUMN."
        )


def _only_one(candidates: Sequence[int], columns: Columns) -> int | None:
    if len(candidates) > 1:
        raise InputError(
            f"the labels could be {' or '.join(map(columns.name, candidates[:5]))}. "
            "Choose with labels=COLUMN, and leave others out with ignore=COLUMN."
        )
    return candidates[0] if candidates else None


def assign_by_value(
    columns: Columns, X: FloatArray, y: NDArray[Any] | None, request: Request
) -> tuple[FloatArray, NDArray[Any] | None]:
    """Find the ids, times, groups and labels among the columns of numbers."""
    features, options, names = columns.features, request.options, columns.layout.names or []
    whole = np.flatnonzero(np.equal(X, np.rint(X)).all(axis=0)).tolist()
    dropped = []
    if options.features != "all" and len(X) > 4 and X.shape[1] > 1:
        is_whole = np.isin(np.arange(len(features)), whole)
        for i, column in enumerate(features):
            stands_out = column == 0 and len(whole) <= 2 < X.shape[1]
            if role := _role(X[:, i], names[column] if names else "", is_whole[i], stands_out):
                dropped.append(i)
                request.notes.warnings.append(
                    f"Left out {columns.name(column)}, which {role}. {_KEEP}"
                )
        columns.left_out += [features[i] for i in dropped]
    rest = [i for i in range(X.shape[1]) if i not in dropped]
    whole = [i for i in whole if i not in dropped]
    is_unlabelled = y is None and options.labels is None and not any(map(is_text, names))
    if is_unlabelled and len(whole) == 1 and len(rest) > 2 and whole[0] in (rest[0], rest[-1]):
        if 1 < len(np.unique(X[:, whole[0]])) <= len(X) // 2:
            columns.label, y = features[whole[0]], X[:, whole[0]].copy()
            dropped.append(whole[0])
            request.notes.warnings.append(
                f"The whole numbers in {columns.name(columns.label)} are taken for the labels. "
                f"Confirm it with labels={columns.label + 1}, or say labels=false."
            )
    return (np.delete(X, dropped, axis=1) if dropped else X), y


def _role(values: FloatArray, name: str, is_whole: bool, stands_out: bool) -> str | None:
    """Why a column is no measurement, or None."""
    if is_whole:
        steps = np.diff(np.sort(values))
        if (steps == 1).all() or (stands_out and steps.all()):
            return "looks like an id"
        if _GROUP_NAME.fullmatch(name):
            return f"names groups and may serve as labels={name}"
    # Seconds or milliseconds since 1970, of the years 2001 to 2033.
    is_clock = any(low <= values[0] <= 2 * low and np.ptp(values) < low / 2 for low in (1e9, 1e12))
    if is_clock or _TIME_NAME.fullmatch(name):
        # A clock may start again for each recording, but it seldom runs backwards.
        runs_on = (np.diff(values) > 0).sum() > 5 * (np.diff(values) < 0).sum()
        is_named = re.search("stamp|^date", name.lower()) or (
            is_clock and _TIME_NAME.fullmatch(name)
        )
        if runs_on or is_named:
            return "looks like a time"
    return None
