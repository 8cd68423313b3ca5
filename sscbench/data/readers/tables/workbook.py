"""Read a sheet of an Excel or OpenDocument workbook. Its library is an extra."""

import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from sscbench.api.kinds import Data
from sscbench.data.readers.reading import Request, damage_of, library, option
from sscbench.data.readers.tables.delimited import Row
from sscbench.data.readers.tables.rows import read_rows
from sscbench.errors import InputError, unknown_name


def read_workbook(request: Request) -> Data:
    """Read the sheet that is named, or the only one that is not empty."""
    sheets = filled_sheets(request.path, request.options.sheet)
    if len(sheets) > 1:
        choices = " or ".join(option("sheet", name) for name in list(sheets)[:4])
        raise InputError(
            f"it has the sheets {', '.join(sheets)}. Choose with sheet=NAME: {choices}."
        )
    rows = [row for sheet in sheets.values() for row in sheet]
    return read_rows(lambda: iter(rows), request)


def filled_sheets(path: Path, wanted: int | str | None) -> dict[str, Iterator[Row]]:
    """Return the rows of each sheet that has any, or only those of the `wanted` one."""
    calamine = library("python_calamine", "python-calamine", "a workbook")
    with damage_of("workbook"), path.open("rb") as stream:
        workbook = calamine.CalamineWorkbook.from_filelike(stream)
        names = list(workbook.sheet_names)
        if type(wanted) is int and str(wanted) not in names and 1 <= wanted <= len(names):
            wanted = names[wanted - 1]
        if wanted is not None and str(wanted) not in names:
            raise unknown_name("sheet", str(wanted), names)
        chosen = names if wanted is None else [str(wanted)]
        with warnings.catch_warnings():
            # Merged ranges are never read here, and older releases lack the argument to say so.
            warnings.filterwarnings("ignore", "The default load_merged_cells")
            sheets = {name: workbook.get_sheet_by_name(name) for name in chosen}
    return {name: _rows(sheet) for name, sheet in sheets.items() if sheet.height}


def _rows(sheet: Any) -> Iterator[Row]:
    with damage_of("workbook"):
        records = sheet.to_python()
    for line, record in enumerate(records, start=sheet.start[0] + 1):
        yield Row(line, [_cell(value) for value in record])


def _cell(value: Any) -> str:
    """Return its text, from which a number is read back exactly."""
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return "" if value is None else str(int(value) if isinstance(value, bool) else value)
