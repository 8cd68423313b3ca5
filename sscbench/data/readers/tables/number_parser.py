"""Turn a table's cells into numbers, naming the first cell that is neither one nor missing."""

import math
import re
from collections.abc import Callable, Sequence

import numpy as np

from sscbench.arrays import FloatArray
from sscbench.data.readers.labels import MISSING
from sscbench.data.readers.numbers import looks_numeric, ungrouped
from sscbench.errors import InputError

#: Given a cell's index, it returns the cell's place and the option that leaves out its column.
Locator = Callable[[int], tuple[str, str]]


class NumberParser:
    """Reads batches of cells under one decimal mark: the user's, or the first one seen."""

    def __init__(self, decimal: str | None, delimiter: str) -> None:
        self._mark = {"point": ".", "comma": ",", None: None}[decimal]
        self._allows_thousands = decimal is not None
        self._delimiter = delimiter

    def parse(self, cells: Sequence[str], locate: Locator) -> FloatArray:
        """Return the cells' values, with NaN for those that are missing."""
        joined = "\n".join(cells)
        if self._mark is None:
            self._mark = self._find_mark(cells, joined, locate)
        other = "." if self._mark == "," else ","
        if other not in joined and "_" not in joined:
            plain = [cell.replace(",", ".") for cell in cells] if self._mark == "," else cells
            try:
                values = np.fromiter(map(float, plain), np.float64, len(cells))
            except ValueError:
                pass  # the careful path below names the cell
            else:
                if not np.isinf(values).any():
                    return values
        return np.array([self._parse_one(cells, i, other, locate) for i in range(len(cells))])

    def _find_mark(self, cells: Sequence[str], joined: str, locate: Locator) -> str | None:
        if "." in joined:
            return "."
        with_comma = [i for i, cell in enumerate(cells) if "," in cell] if "," in joined else []
        if not with_comma:
            return None
        if self._delimiter != ";" and all(_groups_thousands(cells[i], ",") for i in with_comma):
            raise _unclear_mark(cells[with_comma[0]], locate(with_comma[0])[0])
        return ","

    def _parse_one(self, cells: Sequence[str], index: int, other: str, locate: Locator) -> float:
        cell = cells[index].strip().replace("−", "-")
        if cell.lower() in MISSING:
            return math.nan
        if looks_numeric(cell):
            cell = ungrouped(cell)
            if other in cell and not (self._allows_thousands and _groups_thousands(cell, other)):
                raise _unclear_mark(cell, locate(index)[0])
            plain = cell.replace(other, "").replace(",", ".")
            if plain.count(".") < 2 and math.isfinite(value := float(plain)):
                return value
        place, remedy = locate(index)
        raise InputError(
            f"{place} holds {cell[:40]!r}, not a finite number. "
            f"Correct it, or leave the column out with {remedy}."
        )


def _groups_thousands(cell: str, mark: str) -> bool:
    pattern = rf"\s*[+-]?[1-9]\d{{0,2}}([{mark}]\d{{3}})+([^\d{mark}]\d*)?\s*"
    return re.fullmatch(pattern, cell) is not None


def _unclear_mark(cell: str, place: str) -> InputError:
    return InputError(
        f"{place} holds {cell!r}, and the decimal mark is unclear. "
        "Use one mark throughout, or set decimal=point or decimal=comma."
    )
