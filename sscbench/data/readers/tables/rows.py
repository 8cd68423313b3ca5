"""Read a table that comes as rows of text, a batch at a time, and account for every row."""

import itertools
import re
from array import array
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from sscbench.api.kinds import Data
from sscbench.arrays import FloatArray
from sscbench.data.readers.reading import Notes, Request, refuse_oversize
from sscbench.data.readers.streams import text_lines
from sscbench.data.readers.tables.columns import Columns
from sscbench.data.readers.tables.delimited import SAMPLE_ROWS, Row, find_delimiter, split
from sscbench.data.readers.tables.layout import find_layout, has_label_row
from sscbench.data.readers.tables.number_parser import NumberParser
from sscbench.data.readers.tables.table import Body, read_table
from sscbench.errors import InputError
from sscbench.host.units import counted

_SUMMARY = re.compile(
    r"\s*((grand |sub)?totals?|sum|mean|average|avg|median|min|max|std|stdev|sd|count):?\s*",
    re.IGNORECASE,
)
# pandas' describe() gives this many.
_MAX_SUMMARY_ROWS = 8
# As text, this many cells take about 15 MB.
_CELLS_PER_BATCH = 200_000


def read_text_table(request: Request) -> Data:
    """Read CSV, or any other delimited text."""
    delimiter = find_delimiter(request.path)
    return read_rows(lambda: split(text_lines(request.path), delimiter), request, delimiter)


def read_rows(all_rows: Callable[[], Iterator[Row]], request: Request, delimiter: str = "") -> Data:
    """Read the rows that `all_rows` gives each time that it is called."""
    options, notes, empty = request.options, request.notes, _EmptyRows()
    rows = empty.without(all_rows())
    sample = list(itertools.islice(rows, SAMPLE_ROWS))
    if not sample:
        raise InputError("it is empty. Give a table with a row of numbers per sample.")
    transposed = options.layout == "columns" or (
        options.layout is None and has_label_row(sample, _EmptyRows().without(all_rows()), options)
    )
    if transposed:
        sample, rows = _transpose(itertools.chain(sample, rows), request.memory_limit), iter(())
    like, first_cells = request.like, {cell.strip() for cell in sample[0].cells}
    if like and like.names and options.header is None and first_cells >= set(like.names):
        options = replace(options, header=True)
    columns = Columns(find_layout(sample[:SAMPLE_ROWS], options, notes), transposed)
    start = columns.layout.first_data
    rows = itertools.chain(sample[start:], rows)
    if options.features != "all":
        rows = _without_summaries(rows, notes)
    data = read_records(rows, columns, NumberParser(options.decimal, delimiter), request)
    empty.report(sample[start - 1].line if start and not transposed else 0, notes)
    return data


def read_records(
    rows: Iterator[Row], columns: Columns, parser: NumberParser, request: Request
) -> Data:
    """Read rows of which every one is a sample."""
    sample = list(itertools.islice(rows, SAMPLE_ROWS))
    if not sample:
        raise InputError("it has a header but no samples. Add a row of numbers per sample.")
    read_body = partial(_read_body, itertools.chain(sample, rows), columns, parser, request)
    return read_table(columns, sample, read_body, request)


@dataclass
class _EmptyRows:
    """Counts the rows that hold nothing. One that has delimiters may be a sample with no values."""

    count: int = 0
    #: The line of the last such row that has a filled row after it.
    last_gap: int = 0

    def without(self, rows: Iterable[Row]) -> Iterator[Row]:
        gap = n_blank = 0
        for row in rows:
            if not row.is_empty:
                # Blank lines count only if a row follows, as editors leave them at the end.
                self.count, self.last_gap, n_blank = self.count + n_blank, gap, 0
                yield row
            elif len(row.cells) > 1:
                self.count, gap = self.count + 1, row.line
            else:
                n_blank += 1

    def report(self, header_line: int, notes: Notes) -> None:
        if self.count:
            notes.remarks.append(f"{counted(self.count, 'empty row')} passed over")
        if self.last_gap > header_line:
            notes.warnings.append(
                f"Rows whose cells are all empty, such as row {self.last_gap}, are no samples and "
                "get no label. Remove them to keep the rows and their labels side by side."
            )


def _without_summaries(rows: Iterator[Row], notes: Notes) -> Iterator[Row]:
    """Yield all but the last rows, if those are called Total, Mean or the like, as no other is."""
    last, earlier = deque[Row](), set[str]()
    for row in rows:
        last.append(row)
        if len(last) > _MAX_SUMMARY_ROWS:
            earlier.update(filter(_SUMMARY.fullmatch, last[0].cells[:2]))
            yield last.popleft()
    while len(last) > 1 and (word := next(filter(_SUMMARY.fullmatch, last[-1].cells[:2]), None)):
        if word in earlier or sum(word in row.cells for row in last) > 1:
            break
        found = f"row {last.pop().line}, {word.strip()!r}"
        notes.remarks.append(f"left out {found}")
        notes.warnings.append(f"Left out {found}. To keep it: features=all.")
    yield from last


def _transpose(rows: Iterable[Row], memory_limit: int) -> list[Row]:
    table: list[list[str]] = []
    for row in rows:
        if len(table) == 1 and len(row.cells) == len(table[0]) + 1:
            table[0] = ["", *table[0]]  # R leaves the column of row names unnamed.
        if table and len(row.cells) != len(table[0]):
            raise _ragged(row, len(table[0]))
        table.append(row.cells)
        # Cells held as text take about eight times the room of their values.
        refuse_oversize((len(table), len(row.cells)), memory_limit // 8)
    turned = (Row(n, list(cells)) for n, cells in enumerate(zip(*table, strict=True), start=1))
    return [row for row in turned if not row.is_empty]


def _read_body(
    rows: Iterator[Row],
    columns: Columns,
    parser: NumberParser,
    request: Request,
    features: list[int],
    text_columns: set[int],
) -> Body:
    width = columns.layout.width
    is_feature = np.isin(np.arange(width), features).tolist()
    texts: dict[int, list[str]] = {column: [] for column in text_columns}
    batches: list[FloatArray] = []
    batch: list[Row] = []
    lines = array("q")

    def locate(index: int) -> tuple[str, str]:
        row, column = batch[index // len(features)], features[index % len(features)]
        return columns.place(row.line, column), columns.option_to_ignore([column], request.options)

    while batch := list(itertools.islice(rows, _CELLS_PER_BATCH // width + 1)):
        cells: list[str] = []
        for row in batch:
            if len(row.cells) < width:
                raise InputError(
                    f"{columns.place(row.line, len(row.cells))} is missing: the row has "
                    f"{len(row.cells)} of {width} cells. Fill it in or remove the row."
                )
            if len(row.cells) > width and "".join(row.cells[width:]).strip():
                raise _ragged(row, width)
            cells += itertools.compress(row.cells, is_feature)
        for column, kept in texts.items():
            kept += [row.cells[column].strip() for row in batch]
        lines.extend(row.line for row in batch)
        batches.append(parser.parse(cells, locate).reshape(len(batch), -1))
        refuse_oversize((len(lines), len(features)), request.memory_limit)
    return Body(np.concatenate(batches), texts, lines)


def _ragged(row: Row, width: int) -> InputError:
    return InputError(
        f"row {row.line} has {counted(len(row.cells), 'column')} where the table has {width}. "
        "Correct the row."
    )
