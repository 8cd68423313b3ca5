"""Tables whose cells have types: Parquet, Feather and workbooks. Their libraries are extras."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from importlib import import_module
from typing import Any

from sscbench.api.kinds import Data
from sscbench.data.readers.reading import Request, damage_of, refuse_oversize
from sscbench.data.readers.tables.delimited import Row
from sscbench.data.readers.tables.table import read_table
from sscbench.errors import InputError, unknown_name

_CELLS_PER_BATCH = 200_000


def read_parquet(request: Request) -> Data:
    """A column of lists, such as embeddings, gives a feature per place."""
    parquet = _library("pyarrow.parquet", "pyarrow", "a Parquet file")
    with damage_of("Parquet file"), parquet.ParquetFile(request.path) as file:
        refuse_oversize((file.metadata.num_rows, file.metadata.num_columns), request.memory_limit)
        table = file.read()
    return _read_arrow(table, request)


def read_feather(request: Request) -> Data:
    """As `read_parquet`."""
    feather = _library("pyarrow.feather", "pyarrow", "a Feather file")
    with damage_of("Feather file"):
        table = feather.read_table(request.path)
    return _read_arrow(table, request)


def read_workbook(request: Request) -> Data:
    """The sheet that is named, or the only one that is not empty."""
    calamine, wanted = (
        _library("python_calamine", "python-calamine", "a workbook"),
        request.options.sheet,
    )
    with damage_of("workbook"), request.path.open("rb") as stream:
        workbook = calamine.CalamineWorkbook.from_filelike(stream)
        names = list(workbook.sheet_names)
        if type(wanted) is int and str(wanted) not in names and 1 <= wanted <= len(names):
            wanted = names[wanted - 1]
        if wanted is not None and str(wanted) not in names:
            raise unknown_name("sheet", str(wanted), names)
        sheets = {
            n: workbook.get_sheet_by_name(n) for n in names if wanted is None or n == str(wanted)
        }
        if len(filled := [name for name, sheet in sheets.items() if sheet.height]) > 1:
            raise InputError(f"it has the sheets {', '.join(filled)}. Choose one with sheet=NAME.")
        records = sheets[filled[0]].to_python() if filled else []
        first_line = sheets[filled[0]].start[0] + 1 if filled else 1
    return read_table(lambda: _as_rows(records, first_line), request)


def _read_arrow(table: Any, request: Request) -> Data:
    def records() -> Iterator[list[Any]]:
        with damage_of("table"):
            first = [column[:1].to_pylist() for column in table.columns]
            widths = [len(c[0]) if c and isinstance(c[0], list) else 0 for c in first]
            yield [
                [f"{name} {place}" for place in range(1, width + 1)] if width else name
                for name, width in zip(table.column_names, widths, strict=True)
            ]
            for batch in table.to_batches(_CELLS_PER_BATCH // (1 + len(widths) + sum(widths)) + 1):
                columns = [column.to_pylist() for column in batch.columns]
                yield from map(list, zip(*columns, strict=True))

    options = replace(request.options, header=request.options.layout != "columns" or None)
    return read_table(lambda: _as_rows(records(), 0), replace(request, options=options))


def _as_rows(records: Iterable[list[Any]], first_line: int) -> Iterator[Row]:
    for line, record in enumerate(records, start=first_line):
        cells = [_cell(v) for value in record for v in (value if type(value) is list else [value])]
        if any(cell.strip() for cell in cells):
            yield Row(line, cells)


def _cell(value: Any) -> str:
    """Its text, from which a number is read back exactly."""
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return "" if value is None else str(int(value) if isinstance(value, bool) else value)


def _library(module: str, package: str, kind: str) -> Any:
    try:
        return import_module(module)
    except ImportError:
        advice = f"Install it with: pip install {package}. Or export the table as CSV."
        raise InputError(f"it is {kind}, which needs {package}. {advice}") from None
