"""A table of any format, as columns of Arrow."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import compute

from sscbench.arrays import FloatArray
from sscbench.errors import InputError, unknown_name
from sscbench.readers.cells import GROUP_MARKS, MISSING, NUMBER, as_name, decimal_mark
from sscbench.readers.refusals import option, refuse_oversize
from sscbench.readers.request import Request

#: A table's layout and its columns' roles are judged by this many rows.
HEAD_ROWS = 60
MARKS: dict[str | None, str] = {"point": ".", "comma": ","}
NUMERIC_TYPE = "u?int|float|half|double|bool|decimal|null"
# Columns are turned into rows in blocks of this many values, which stay in the cache.
_BLOCK_SIZE = 2**17


@dataclass(frozen=True, eq=False)
class Table:
    """`names` is empty if there is no header. A column of text may well hold numbers."""

    columns: list[Any]
    names: list[str]
    request: Request
    #: Whether the format declares the types. Digits that it declares as text are codes.
    is_typed: bool = True
    #: The columns that the format declares to name the rows.
    index: set[int] = field(default_factory=set)
    #: The decimal mark of its text, if the first rows show it.
    decimal: str | None = None
    #: Gives a row's number as the user sees it.
    line_of: Callable[[int], int] = lambda row: row + 1
    is_transposed: bool = False
    #: The column that the format takes for the classes, if no name says otherwise.
    usual_label: int | None = None

    def __len__(self) -> int:
        return len(self.columns[0]) if self.columns else 0

    @property
    def width(self) -> int:
        return len(self.columns)

    def rows(self, wanted: Any) -> "Table":
        columns = [column.take(wanted) for column in self.columns]
        return replace(self, columns=columns, line_of=lambda row: self.line_of(int(wanted[row])))

    def without_last_row(self) -> "Table":
        return replace(self, columns=[column[:-1] for column in self.columns])

    def texts(self, column: int, n_rows: int | None = None) -> list[str]:
        """Return a column's cells as text, or only the first of them."""
        return list(map(as_name, self.columns[column][:n_rows].to_pylist()))

    def is_text(self, column: int) -> bool:
        return bool(self.columns[column].type == pa.string())

    def is_empty(self, column: int) -> bool:
        if self.is_text(column):
            return not any(self.texts(column, HEAD_ROWS)) and not any(self.texts(column))
        return bool(self.columns[column].null_count == len(self))

    def matrix(self, columns: Sequence[int]) -> FloatArray:
        """Return these columns' values. A missing one is NaN, and any other word is refused."""
        refuse_oversize((len(self), len(columns)), self.request.memory_limit)
        numbers = pa.Table.from_arrays(list(map(self._numbers, columns)), list(map(str, columns)))
        X, start = np.empty((len(self), len(columns))), 0
        for batch in numbers.to_batches(max(256, _BLOCK_SIZE // len(columns))):
            block = X[start : start + len(batch)]
            block[:] = np.asarray(batch.to_tensor(null_to_nan=True)) if len(batch) else 0
            if np.isinf(block).any():
                row, place = np.argwhere(np.isinf(block))[0].tolist()
                raise self._no_number(start + row, columns[place])
            start += len(batch)
        return X

    def _numbers(self, column: int) -> Any:
        cells = self.columns[column]
        mark = MARKS.get(self.request.options.decimal, self.decimal)
        if mark != "," or not self.is_text(column):
            with suppress(pa.ArrowInvalid, pa.ArrowNotImplementedError):
                return cells.cast(pa.float64(), safe=False)
        cells = compute.utf8_trim_whitespace(cells.cast(pa.string()))
        mark = mark or decimal_mark(self.texts(column)) or "."
        is_valid = compute.match_substring_regex(cells, f"^({NUMBER[mark]})$")
        is_missing = compute.is_in(compute.utf8_lower(cells), pa.array(sorted(MISSING)))
        if (row := compute.index(compute.or_(is_valid, is_missing), False).as_py()) >= 0:
            raise self._no_number(row, column)
        between_thousands = f"[{GROUP_MARKS}{'.,'.replace(mark, '')}]"
        for pattern, plain in ((rf"^\+|{between_thousands}", ""), (",", "."), ("−", "-")):
            cells = compute.replace_substring_regex(cells, pattern, plain)
        return compute.if_else(is_valid, cells, None).cast(pa.float64())

    def _no_number(self, row: int, column: int) -> InputError:
        cell = as_name(self.columns[column][row].as_py())
        header = "" if row or self.names else " If that row names the columns: header=true."
        return InputError(
            f"{self.place(row, column)} holds {cell[:40]!r}, not a finite number. Correct it, or "
            f"leave the column out with {self.option_to_ignore(column)}.{header}"
        )

    def heading(self, column: int) -> str:
        return self.names[column] if self.names else ""

    def describe(self, *columns: int) -> str:
        """Name the first few of these columns for a message, and count the others."""
        noun = "row" if self.is_transposed else "column"
        named = [f"{noun} {c + 1} ({self.heading(c)!r})" for c in sorted(columns)[:8]]
        more = f" and {len(columns) - 8:,} more" if columns[8:] else ""
        return ", ".join(each.removesuffix(" ('')") for each in named) + more

    def place(self, row: int, column: int) -> str:
        """Name a cell for a message."""
        noun = "column" if self.is_transposed else "row"
        return f"{noun} {self.line_of(row)}, {self.describe(column)}"

    def as_typed(self, column: int) -> int | str:
        """Return what the user can type to name the column: its heading if that is safe."""
        heading = self.heading(column)
        is_safe = re.fullmatch(r"[^\W\d][\w.-]*", heading) and self.find(heading) == column
        return heading if is_safe else column + 1

    def option_to_ignore(self, column: int) -> str:
        """Return the option that leaves out a column, with those that are ignored already."""
        names = [*filter(None, [self.request.options.ignore]), self.as_typed(column)]
        return option("ignore", names[0] if len(names) == 1 else "+".join(map(str, names)))

    def find(self, wanted: int | str) -> int:
        """Return the column of that name or number. A name in the same letter case comes first."""
        for fold in (str, str.lower) if isinstance(wanted, str) else ():
            if fold(str(wanted)) in (names := list(map(fold, self.names))):
                return names.index(fold(str(wanted)))
        if re.fullmatch(r"-?[0-9]{1,9}", str(wanted)) and 0 < abs(int(wanted)) <= self.width:
            return int(wanted) - 1 if int(wanted) > 0 else self.width + int(wanted)
        raise unknown_name("column", str(wanted), self.names[:20] or [f"1 to {self.width}"])

    def ignored(self) -> set[int]:
        """Return the columns of `ignore=a+b`. A column of lists stands for all of its places."""
        found, wanted = set(), self.request.options.ignore
        if not isinstance(wanted, str) or wanted in self.names:
            return {self.find(wanted)} if wanted else set()
        for part in wanted.split("+"):
            places = re.compile(re.escape(part) + r"( \d+|\..+)")
            spread = [c for c, name in enumerate(self.names) if places.fullmatch(name)]
            found.update(spread if spread and part not in self.names else [self.find(part)])
        return found
