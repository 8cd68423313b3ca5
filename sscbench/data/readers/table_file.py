"""Read CSV and TSV files: sort the columns into features, labels and ids."""

import itertools
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sscbench.arrays import FloatArray
from sscbench.data.readers.cells import NumberParser
from sscbench.data.readers.delimited import (
    SAMPLE_ROWS,
    Row,
    find_delimiter,
    looks_numeric,
    read_rows,
)
from sscbench.data.readers.reading import LABEL_NAMES, Reading, ReadOptions, refuse_oversize
from sscbench.data.readers.table_layout import MISSING, Layout, find_layout, has_label_row, is_text
from sscbench.errors import InputError, unknown_name

_ID_NAME = re.compile(
    r"|#|no\.?|nr\.?|idx|index|row|sample|name|unnamed: ?\d+|level_0|(.*[ _.-]|row|sample)?id",
    re.IGNORECASE,
)
_CELLS_PER_BATCH = 200_000


@dataclass
class _Columns:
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
        if str(wanted).lstrip("-").isdigit() and 0 < abs(int(wanted)) <= self.layout.width:
            return int(wanted) - 1 if int(wanted) > 0 else self.layout.width + int(wanted)
        known = self.layout.names or [f"1 to {self.layout.width}"]
        raise unknown_name("column", str(wanted), known[:20])


def read_table_file(path: Path, options: ReadOptions, memory_limit: int) -> Reading:
    """Read a text table in one pass, a batch of rows at a time."""
    delimiter = find_delimiter(path)
    rows = read_rows(path, delimiter)
    sample = list(itertools.islice(rows, SAMPLE_ROWS))
    if not sample:
        raise InputError("it is empty. Give a table with a row of numbers per sample.")
    transposed = options.layout == "columns" or (
        options.layout is None and has_label_row(sample, read_rows(path, delimiter), options)
    )
    if transposed:
        sample, rows = _transpose(itertools.chain(sample, rows), memory_limit), iter(())
    columns = _Columns(find_layout(sample[:SAMPLE_ROWS], options), transposed)
    sample = sample[columns.layout.first_data :]
    _assign_by_name(columns, sample[:SAMPLE_ROWS], options)

    parser = NumberParser(options.decimal, delimiter)
    X, y = _read_values(itertools.chain(sample, rows), columns, parser, memory_limit)
    X, y = _assign_by_value(columns, X, y, options)
    remarks = [*columns.layout.remarks, *["samples as columns"] * transposed]
    if columns.label is not None:
        remarks.append(f"labels from {columns.name(columns.label)}")
    if columns.left_out:
        remarks.append("left out " + ", ".join(map(columns.name, sorted(columns.left_out))))
    return Reading(X, y, remarks)


def _transpose(rows: Iterable[Row], memory_limit: int) -> list[Row]:
    table: list[list[str]] = []
    for row in rows:
        if table and len(row.cells) != len(table[0]):
            raise _ragged(row, len(table[0]))
        table.append(row.cells)
        # Cells held as text take about eight times the room of their values.
        refuse_oversize((len(table), len(row.cells)), memory_limit // 8)
    return [Row(n, list(cells)) for n, cells in enumerate(zip(*table, strict=True), start=1)]


def _assign_by_name(columns: _Columns, sample: Sequence[Row], options: ReadOptions) -> None:
    names = columns.layout.names or []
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

    repeating_text = []
    for column in columns.features:
        cells = [row.cells[column] for row in sample if column < len(row.cells)]
        if len(cells) > 1 and any(map(is_text, cells)) and not any(map(looks_numeric, cells)):
            if len(set(cells)) < len(cells):
                repeating_text.append(column)
            elif column == 0:
                columns.left_out.append(column)
    if options.labels is None and columns.label is None:
        columns.label = _only_one(repeating_text, columns)


def _only_one(candidates: Sequence[int], columns: _Columns) -> int | None:
    if len(candidates) > 1:
        raise InputError(
            f"the labels could be {' or '.join(map(columns.name, candidates[:5]))}. "
            "Choose with labels=COLUMN, and leave others out with ignore=COLUMN."
        )
    return candidates[0] if candidates else None


def _read_values(
    rows: Iterator[Row], columns: _Columns, parser: NumberParser, memory_limit: int
) -> tuple[FloatArray, NDArray[Any] | None]:
    features, width = columns.features, columns.layout.width
    if not features:
        raise InputError("it has no column of numbers. Give a table with a row per sample.")
    is_feature = np.isin(np.arange(width), features).tolist()
    batches: list[FloatArray] = []
    labels: list[str] = []
    batch: list[Row] = []

    def locate(index: int) -> str:
        return columns.place(batch[index // len(features)], features[index % len(features)])

    while batch := list(itertools.islice(rows, _CELLS_PER_BATCH // width + 1)):
        cells: list[str] = []
        for row in batch:
            if len(row.cells) < width:
                place = columns.place(row, len(row.cells))
                raise InputError(f"{place} is missing. Fill it in or remove the row.")
            if len(row.cells) > width and "".join(row.cells[width:]).strip():
                raise _ragged(row, width)
            cells += itertools.compress(row.cells, is_feature)
            if columns.label is not None:
                labels.append(row.cells[columns.label].strip())
                if labels[-1].lower() in MISSING - {"-"}:
                    place = columns.place(row, columns.label)
                    raise InputError(f"{place} has no label. Fill it in or remove the row.")
        batches.append(parser.parse(cells, locate).reshape(len(batch), -1))
        refuse_oversize((sum(map(len, batches)), len(features)), memory_limit)
    return np.concatenate(batches), None if columns.label is None else label_values(labels)


def label_values(labels: Sequence[str]) -> NDArray[Any]:
    """Numbers where every label is one, so that 1 and 1.0 are one class; otherwise text."""
    try:
        if all(map(looks_numeric, set(labels))):
            return np.array([float(label.replace(",", ".")) for label in labels])
    except ValueError:
        pass  # such as 1.2.3
    return np.array(labels)


def _assign_by_value(
    columns: _Columns, X: FloatArray, y: NDArray[Any] | None, options: ReadOptions
) -> tuple[FloatArray, NDArray[Any] | None]:
    """Find ids and labels that no name gave away. Both are whole numbers."""
    features = columns.features
    whole = [i for i in range(X.shape[1]) if np.array_equal(X[:, i], np.rint(X[:, i]))]
    dropped = []
    if options.features != "all" and len(X) > 4 and X.shape[1] > 1:
        for i in whole:
            ordered = np.sort(X[:, i])
            stands_out = features[i] == 0 and len(whole) <= 2 < X.shape[1]
            if (np.diff(ordered) == 1).all() or (stands_out and np.diff(ordered).all()):
                dropped.append(i)
        columns.left_out += [features[i] for i in dropped]
    rest = [i for i in range(X.shape[1]) if i not in dropped]
    whole = [i for i in whole if i not in dropped]
    is_unnamed = not any(map(is_text, columns.layout.names or []))
    is_unlabelled = y is None and options.labels is None and is_unnamed
    if is_unlabelled and len(whole) == 1 and len(rest) > 2 and whole[0] in (rest[0], rest[-1]):
        if 1 < len(np.unique(X[:, whole[0]])) <= len(X) // 2:
            columns.label, y = features[whole[0]], X[:, whole[0]].copy()
            dropped.append(whole[0])
    return (np.delete(X, dropped, axis=1) if dropped else X), y


def _ragged(row: Row, width: int) -> InputError:
    return InputError(
        f"row {row.line} has {len(row.cells)} columns where the table has {width}. Correct the row."
    )
