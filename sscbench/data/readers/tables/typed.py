"""Read a table whose format declares the type of each column. Every record is a sample."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sscbench.api.kinds import Data
from sscbench.data.readers.identity import as_names
from sscbench.data.readers.labels import from_one_hot
from sscbench.data.readers.reading import LABEL_NAMES, Request, refuse_oversize
from sscbench.data.readers.tables.columns import Columns, Kind
from sscbench.data.readers.tables.delimited import SAMPLE_ROWS, Row
from sscbench.data.readers.tables.layout import Layout
from sscbench.data.readers.tables.number_parser import NumberParser
from sscbench.data.readers.tables.rows import read_rows
from sscbench.data.readers.tables.table import Body, read_table
from sscbench.errors import InputError

# Columns are copied into the samples in runs of this many rows, which stay in the cache.
_ROWS_AT_ONCE = 8192


@dataclass(frozen=True, eq=False)
class Column:
    """One value for each record. A missing one is NaN, None or the empty text."""

    name: str
    values: NDArray[Any]
    kind: Kind
    #: The column of lists or of records that it is a part of.
    part_of: str = ""

    def texts(self, rows: slice = slice(None)) -> list[str]:
        """Return the values as text, from which a number is read back exactly."""
        values = self.values[rows]
        return as_names(values.astype(np.uint8) if values.dtype.kind == "b" else values)


def column_of(name: str, values: NDArray[Any]) -> Column:
    """Return a column whose kind follows from its NumPy type."""
    kinds = {"biuf": Kind.NUMBER, "SUO": Kind.TEXT, "Mm": Kind.TIME}
    kind = next((kind for codes, kind in kinds.items() if values.dtype.kind in codes), Kind.OTHER)
    return Column(name, values, kind)


def record_columns(records: NDArray[Any]) -> list[Column]:
    """Return the fields of a NumPy array of records. A field of several numbers is spread out."""
    found = []
    for name in records.dtype.names or ():
        if (values := records[name]).ndim == 1:
            found.append(column_of(name, values))
        else:
            found += spread_out(name, values.reshape(len(values), -1))
    return found


def spread_out(name: str, matrix: NDArray[Any]) -> list[Column]:
    """Return a column for each place in a column of lists, as `name 1`, `name 2` and so on."""
    if name.lower() in LABEL_NAMES and name.lower() != "y":  # These must not become features.
        classes = matrix[:, 0] if matrix.shape[1] == 1 else from_one_hot(matrix)
        unknown = Column(f"{name} (lists)", np.full(len(matrix), None), Kind.OTHER, name)
        return [unknown if classes is None else column_of(name, classes)]
    return [
        replace(column_of(f"{name} {place}", values), part_of=name)
        for place, values in enumerate(matrix.T, start=1)
    ]


def read_typed(table: Sequence[Column], request: Request) -> Data:
    """Read the columns, which are equally long."""
    if not table or not len(table[0].values):
        raise InputError("it has no samples. Give a table with a row of numbers per sample.")
    if request.options.layout == "columns" or _has_label_row(table, request):
        return read_rows(partial(_as_rows, table), request)
    columns = Columns(Layout([column.name.strip() for column in table], len(table), 0))
    for place, column in enumerate(table):
        columns.kinds[place] = column.kind
        if column.part_of:
            columns.spread.setdefault(column.part_of, []).append(place)
    first = zip(*(column.texts(slice(SAMPLE_ROWS)) for column in table), strict=True)
    sample = [Row(line, list(cells)) for line, cells in enumerate(first, start=1)]
    data = read_table(columns, sample, partial(_read_body, table, columns, request), request)
    _warn_of_side_columns(table, columns, request)
    return data


def _read_body(
    table: Sequence[Column],
    columns: Columns,
    request: Request,
    features: list[int],
    text_columns: set[int],
) -> Body:
    n_rows = len(table[0].values)
    refuse_oversize((n_rows, len(features)), request.memory_limit)

    def numbers(column: int) -> NDArray[Any]:
        if table[column].values.dtype.kind in "biuf":
            return table[column].values

        def locate(row: int) -> tuple[str, str]:
            remedy = columns.option_to_ignore([column], request.options)
            return columns.place(row + 1, column), remedy

        return NumberParser(request.options.decimal, "").parse(table[column].texts(), locate)

    sources, X = [numbers(column) for column in features], np.empty((n_rows, len(features)))
    for start in range(0, n_rows, _ROWS_AT_ONCE):
        run = slice(start, start + _ROWS_AT_ONCE)
        X[run] = np.array([values[run] for values in sources], dtype=np.float64).T
    texts = {column: table[column].texts() for column in text_columns}
    return Body(X, texts, range(1, n_rows + 1))


def _warn_of_side_columns(table: Sequence[Column], columns: Columns, request: Request) -> None:
    """A few numbers beside a long vector, such as a year beside an embedding, seldom belong."""
    features = columns.features
    beside = [column for column in features if not table[column].part_of]
    is_guess = request.like is None and request.options.features is None
    if is_guess and 0 < 4 * len(beside) < len(features) - len(beside):
        request.notes.warnings.append(
            f"Beside the lists of numbers, these are features too: {columns.names(beside)}. "
            f"Confirm it with features=all, or say "
            f"{columns.option_to_ignore(beside, request.options)}."
        )


def _index_first(table: Sequence[Column]) -> list[Column]:
    return sorted(table, key=lambda column: column.kind != Kind.INDEX)


def _has_label_row(table: Sequence[Column], request: Request) -> bool:
    """Whether the first column names the rows, one of them the labels: a transposed table."""
    first = _index_first(table)[0]
    if request.options.layout is not None or first.values.dtype.kind not in "SUO":
        return False
    labels = request.options.labels
    wanted = {labels.lower()} if isinstance(labels, str) else set(LABEL_NAMES)
    if wanted & {column.name.lower() for column in table}:
        return False
    names = [name.lower() for name in first.texts()]
    return len(set(names)) == len(names) and not (wanted - {"y"}).isdisjoint(names)


def _as_rows(table: Sequence[Column]) -> Iterator[Row]:
    table = _index_first(table)
    yield Row(0, ["" if column.kind == Kind.INDEX else column.name for column in table])
    for line, cells in enumerate(zip(*(column.texts() for column in table), strict=True), start=1):
        yield Row(line, [cell or "NaN" for cell in cells])
