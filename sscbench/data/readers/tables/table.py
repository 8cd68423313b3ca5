"""Make samples and labels of a table's rows, in one pass, a batch at a time."""

import itertools
import re
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sscbench.api.kinds import Data
from sscbench.arrays import FloatArray
from sscbench.data.readers.labels import label_values
from sscbench.data.readers.reading import Request, refuse_oversize
from sscbench.data.readers.tables.columns import Columns, assign_by_name, assign_by_value
from sscbench.data.readers.tables.delimited import SAMPLE_ROWS, Row, find_delimiter, read_rows
from sscbench.data.readers.tables.layout import MISSING, find_layout, has_label_row
from sscbench.data.readers.tables.matching import columns_like, origin_of, read_ids
from sscbench.data.readers.tables.number_parser import NumberParser
from sscbench.errors import InputError
from sscbench.host.units import counted

_SUMMARY = re.compile(
    r"\s*((grand |sub)?totals?|sum|mean|average|avg|median|min|max|std|stdev|sd|count):?\s*",
    re.IGNORECASE,
)
_MAX_SUMMARY_ROWS = 8
_CELLS_PER_BATCH = 200_000


def read_text_table(request: Request) -> Data:
    """Read CSV, or any other delimited text."""
    delimiter = find_delimiter(request.path)
    return read_table(lambda: read_rows(request.path, delimiter), request, delimiter)


def read_table(
    all_rows: Callable[[], Iterator[Row]], request: Request, delimiter: str = ""
) -> Data:
    """Read the rows that `all_rows` gives each time that it is called."""
    options, notes, rows = request.options, request.notes, all_rows()
    if options.features not in (None, "all") or options.layout not in (None, "rows", "columns"):
        raise InputError("a table takes only features=all, and layout=rows or layout=columns.")
    sample = list(itertools.islice(rows, SAMPLE_ROWS))
    if not sample:
        raise InputError("it is empty. Give a table with a row of numbers per sample.")
    transposed = options.layout == "columns" or (
        options.layout is None and has_label_row(sample, all_rows(), options)
    )
    if transposed:
        sample, rows = _transpose(itertools.chain(sample, rows), request.memory_limit), iter(())
    like, first_cells = request.like, {cell.strip() for cell in sample[0].cells}
    if like and like.names and options.header is None and first_cells >= set(like.names):
        options = replace(options, header=True)
    columns = Columns(find_layout(sample[:SAMPLE_ROWS], options, notes), transposed)
    rows = itertools.chain(sample[columns.layout.first_data :], rows)
    rows = rows if options.features == "all" else _without_summaries(rows, request)
    ids = None if request.ids in (None, "auto") else columns.find(str(request.ids))
    columns.left_out += [] if ids is None else [ids]
    wanted = None if like is None else columns_like(like, columns, request)
    first_rows = list(itertools.islice(rows, SAMPLE_ROWS))
    if wanted is None:
        assign_by_name(columns, first_rows, request)
    else:
        columns.left_out = sorted(set(range(columns.layout.width)) - set(wanted))

    parser = NumberParser(options.decimal, delimiter)
    X, y = _read_values(itertools.chain(first_rows, rows), columns, parser, request.memory_limit)
    if options.features != "all" and _ends_in_a_total(X):
        notes.warnings.append(
            "Left out the last sample, which is the sum of the others. To keep it: features=all."
        )
        X, y = X[:-1], None if y is None else y[:-1]
    if wanted is None:
        X, y = assign_by_value(columns, X, y, request)
    else:
        X = X[:, np.searchsorted(columns.features, wanted)]
    if request.ids is not None:
        again = itertools.islice(
            sample if transposed else all_rows(), columns.layout.first_data, None
        )
        notes.id_heading, notes.ids = read_ids(itertools.islice(again, len(X)), ids, columns)
    notes.origin = origin_of(columns)
    notes.remarks += ["samples as columns"] * transposed
    if columns.label is not None:
        notes.remarks.append(f"labels from {columns.name(columns.label)}")
    if columns.left_out:
        notes.remarks.append("left out " + ", ".join(map(columns.name, sorted(columns.left_out))))
    return Data(X, y)


def _without_summaries(rows: Iterator[Row], request: Request) -> Iterator[Row]:
    """All but the last rows, if those are called Total, Mean or the like, as no other row is."""
    last, earlier = deque[Row](), set[str]()
    for row in rows:
        last.append(row)
        if len(last) > _MAX_SUMMARY_ROWS:
            earlier.update(filter(_SUMMARY.fullmatch, last[0].cells[:2]))
            yield last.popleft()
    while len(last) > 1 and (word := next(filter(_SUMMARY.fullmatch, last[-1].cells[:2]), None)):
        if word in earlier or sum(word in row.cells for row in last) > 1:
            break
        message = f"Left out row {last.pop().line}, {word.strip()!r}. To keep it: features=all."
        request.notes.warnings.append(message)
    yield from last


def _ends_in_a_total(X: FloatArray) -> bool:
    if len(X) < 6 or X.shape[1] < 2:
        return False
    with np.errstate(all="ignore"):
        total = X[:-1].sum(axis=0)
        is_sum = np.abs(X[-1] - total) <= 1e-3 * np.abs(total)
    # An id's column may go on counting.
    return bool((is_sum & (np.count_nonzero(X[:-1], axis=0) > 2)).sum() >= max(2, 0.7 * X.shape[1]))


def _transpose(rows: Iterable[Row], memory_limit: int) -> list[Row]:
    table: list[list[str]] = []
    for row in rows:
        if table and len(row.cells) != len(table[0]):
            raise _ragged(row, len(table[0]))
        table.append(row.cells)
        # Cells held as text take about eight times the room of their values.
        refuse_oversize((len(table), len(row.cells)), memory_limit // 8)
    return [Row(n, list(cells)) for n, cells in enumerate(zip(*table, strict=True), start=1)]


def _read_values(
    rows: Iterator[Row], columns: Columns, parser: NumberParser, memory_limit: int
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


def _ragged(row: Row, width: int) -> InputError:
    return InputError(
        f"row {row.line} has {counted(len(row.cells), 'column')} where the table has {width}. "
        "Correct the row."
    )
