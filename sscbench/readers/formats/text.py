"""Delimited text, which Arrow parses, and workbooks, which calamine does."""

import csv
import re
import warnings
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial, reduce
from itertools import islice
from pathlib import Path
from typing import Any

import pyarrow as pa
from pyarrow import compute
from pyarrow import csv as arrow_csv

from sscbench.errors import InputError, unknown_name
from sscbench.host.units import counted
from sscbench.readers import cells
from sscbench.readers.formats.layout import (
    Row,
    find_delimiter,
    find_layout,
    split,
    without_comments,
)
from sscbench.readers.formats.streams import open_text
from sscbench.readers.refusals import choices, refuse_oversize
from sscbench.readers.request import Request
from sscbench.readers.table import HEAD_ROWS, MARKS, Table

_SUMMARY = re.compile(
    r"(?i)((grand |sub)?totals?|sum|mean|average|avg|median|min|max|std|stdev|sd|count):?|"
    r"(25|50|75)%|(source|note)s?:.*|```"
)
# A spreadsheet may export all of its 2²⁰ rows, however few are filled. Twice that is no export.
_MAX_EMPTY_ROWS = 2**21

#: Records, each with its line's number.
Records = Iterator[tuple[int, Row]]


def read_delimited(path: Path, request: Request) -> Table:
    """Read CSV, or any other delimited text."""
    with open_text(path, request) as text:
        lines = list(islice(filter(None, islice(without_comments(text), 2**16)), HEAD_ROWS))
    delimiter = find_delimiter(lines)

    def records() -> Records:
        with path.open(encoding=text.encoding) as stream:
            try:
                yield from split(without_comments(stream), delimiter)
            except csv.Error:
                raise InputError("a cell has no end. Close its quotation mark.") from None

    def by_arrow(types: list[Any], n_skipped: int, mark: str) -> Any:
        length, names = max(map(len, lines)), list(map(str, range(len(types))))
        refuse_oversize((path.stat().st_size // length, len(types)), request.memory_limit)
        reading = arrow_csv.ReadOptions(column_names=names, encoding=text.encoding)
        reading.skip_rows, reading.block_size = n_skipped, min(max(2**20, 256 * length), 2**30)
        values = arrow_csv.ConvertOptions(column_types=dict(zip(names, types, strict=True)))
        values.null_values, values.decimal_point = ["NA", "N/A", *cells.MISSING], mark
        parsing = arrow_csv.ParseOptions(delimiter=delimiter)
        with pa.OSFile(str(path)) as stream:  # Given a name, it would unpack by the suffix.
            return arrow_csv.read_csv(stream, reading, parsing, values)

    # Arrow would keep the quotation marks that follow a space.
    is_plain = not any(f'{delimiter} "' in line for line in lines)
    table = _table(records, request, delimiter, by_arrow if is_plain else None)
    # A cell of several lines may be a remark, but none holds as many cells as a row.
    for column in filter(table.is_text, range(table.width)):
        if compute.any(compute.match_substring(table.columns[column], "\n")).as_py():
            for row, cell in enumerate(table.texts(column)):
                if "\n" in cell and cell.count(delimiter) >= table.width - 1:
                    place = table.place(row, column)
                    raise InputError(f"rows run together in {place}. Close its quotation mark.")
    return table


def read_workbook(path: Path, request: Request) -> Table:
    """Read the sheet that is named, or the only one that holds numbers."""
    from python_calamine import CalamineWorkbook

    # It remarks on merged ranges, which are never read here.
    with path.open("rb") as stream, warnings.catch_warnings(action="ignore"):
        book, wanted = CalamineWorkbook.from_filelike(stream), request.options.sheet
        known = {str(number): name for number, name in enumerate(book.sheet_names, start=1)}
        known |= {name: name for name in book.sheet_names}
        if wanted is not None and str(wanted) not in known:
            raise unknown_name("sheet", str(wanted), book.sheet_names)
        names = book.sheet_names if wanted is None else [known[str(wanted)]]
        sheets = {name: book.get_sheet_by_name(name) for name in names}
    # A sheet types its cells and not its columns, so its layout is found as that of text is.
    rows = {name: sheet.to_python() for name, sheet in sheets.items()}
    numeric = [n for n in names if any(isinstance(c, int | float) for row in rows[n] for c in row)]
    if len(names := numeric or [name for name in names if rows[name]] or names[:1]) > 1:
        raise InputError(f"it has several sheets. Choose one with {choices('sheet', names)}.")
    texts = [list(map(cells.as_name, row)) for row in rows[names[0]]]
    return _table(partial(enumerate, texts, (sheets[names[0]].start or [0])[0] + 1), request)


def _table(
    records: Callable[[], Records], request: Request, delimiter: str = "", by_arrow: Any = None
) -> Table:
    head = [(n, [cell.strip() for cell in row]) for n, row in islice(_filled(records()), HEAD_ROWS)]
    if not head:
        raise InputError("it is empty. Give a table with a row per sample.")
    names, width, start = find_layout([row for _, row in head], request)
    first = [row for _, row in head[start:]]
    mark = MARKS.get(request.options.decimal)
    mark = mark or cells.decimal_mark((cell for row in first for cell in row[:200]), delimiter)
    types = _types(names or [""] * width, first[: 1 + 4000 // width], request)
    n_skipped = head[start - 1][0] if start else 0
    columns = by_arrow and _regular(partial(by_arrow, types, n_skipped, mark or "."))
    columns = columns or _irregular(islice(_filled(records()), start, None), width, request)
    table = Table(columns, names, request, is_typed=False, decimal=mark)
    table = replace(table, line_of=lambda n: next(islice(_filled(records()), start + n, None))[0])
    # The last rows are no samples if they are called Total, Mean or the like, as no other row is.
    while len(table) > 1 and request.options.features != "all":
        last = {c: str(table.columns[c][-1]).strip() for c in range(min(table.width - 1, 2))}
        column = next((c for c, cell in last.items() if _SUMMARY.fullmatch(cell)), None)
        if column is None or table.texts(column).count(word := last[column]) > 1:
            break
        # Max may be a name, unless its value is that of another row.
        if word.lower() in ("min", "max") and (n := table.texts(column + 1)).count(n[-1]) == 1:
            break
        request.notes.leave_out(f"the last row, {word[:40]!r}")
        table = table.without_last_row()
    return table


def _filled(records: Records) -> Records:
    """Leave out empty rows. A lone empty cell is kept, as pandas writes a missing label so."""
    n_empty = 0
    for line, row in records:
        if len(row) == 1 or any(map(str.strip, row)):
            yield line, row
        elif (n_empty := n_empty + 1) > _MAX_EMPTY_ROWS + 2 * (line - n_empty):
            raise InputError(f"it has over {_MAX_EMPTY_ROWS:,} lines that are empty. Remove them.")


def _types(names: Row, rows: list[Row], request: Request) -> list[Any]:
    """Columns of words stay text, and so do those whose spelling matters: the id 007 is not 7."""
    asked = {str(x).lower() for x in (request.options.labels, request.options.column, request.ids)}
    asked, types = asked | {*cells.LABEL_NAMES}, []
    for place, name in enumerate(names):
        first = [row[place] for row in rows if place < len(row)]
        is_asked = asked & {name.lower(), str(place + 1), str(place - len(names))}
        may_be_codes = place in (0, len(names) - 1) and not cells.has_fractions(first)
        is_spelt = is_asked or may_be_codes or cells.is_id_name(name)
        is_plain = any(first) and not any(map(cells.is_word, first))
        types.append(pa.float64() if is_plain and not is_spelt else pa.string())
    return types


def _regular(read: Callable[[], Any]) -> list[Any] | None:
    """Return Arrow's columns, unless a row or a cell does not fit, or a row may be empty."""
    try:
        columns: list[Any] = read().columns
    except pa.ArrowInvalid:
        return None
    numbers = [column for column in columns if column.type != pa.string()]
    if any(not column.null_count for column in numbers):
        return columns
    gaps = (column.is_null() for column in numbers)
    return columns if numbers and not compute.any(reduce(compute.and_, gaps)).as_py() else None


def _irregular(records: Records, width: int, request: Request) -> list[Any]:
    """Collect the rows as columns of text, and refuse by its number a row that does not fit."""
    batches, lines = list[Any](), list[int]()
    while batch := dict(islice(records, 2**18 // width + 256)):
        for line, row in batch.items():
            is_short = len(row) < width and not _SUMMARY.fullmatch(row[0].strip())
            if is_short or any(map(str.strip, row[width:])):
                raise InputError(f"row {line} has {len(row)} columns, and not {width}. Correct it.")
        lines += batch
        refuse_oversize((len(lines), width), request.memory_limit)
        padded = (row[:width] + [""] * (width - len(row)) for row in batch.values())
        batches.append([pa.array(column, pa.string()) for column in zip(*padded, strict=True)])
    if n_empty := lines[-1] - lines[0] + 1 - len(lines):
        request.notes.remarks.append(f"{counted(n_empty, 'empty row')} passed over")
    return [pa.chunked_array(chunks) for chunks in zip(*batches, strict=True)]
