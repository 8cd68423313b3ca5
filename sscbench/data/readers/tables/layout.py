"""Work out from its first rows where a table starts and what its columns are called."""

import contextlib
import itertools
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from sscbench.data.readers.labels import MISSING
from sscbench.data.readers.numbers import looks_numeric, ungrouped
from sscbench.data.readers.reading import LABEL_NAMES, Notes, ReadOptions
from sscbench.data.readers.tables.delimited import Row
from sscbench.errors import InputError
from sscbench.host.units import counted


@dataclass(frozen=True)
class Layout:
    """`names` is None without a header; `first_data` indexes the rows that were shown."""

    names: list[str] | None
    width: int
    first_data: int


def is_text(cell: str) -> bool:
    """Whether a cell holds a word: no number, and no mark for a missing value."""
    word = cell.strip().lower()
    return not looks_numeric(cell) and word not in MISSING and word.lstrip("+-") != "inf"


def find_layout(rows: Sequence[Row], options: ReadOptions, notes: Notes) -> Layout:
    """Pass over titles, and tell a header from a first sample."""
    width = Counter(_filled_width(row) for row in reversed(rows)).most_common(1)[0][0]
    start = 0
    while start < len(rows) - 1 and _is_title(rows[start : start + 4], width):
        start += 1
    first, rest, first_data = rows[start], rows[start + 1 :], start + 1
    if start and options.header is not False and _names_better(rows[start - 1], first, width):
        notes.remarks.append(f"row {first.line} passed over, as units or notes under the header")
        notes.warnings.append(f"Row {first.line} holds no number, and is taken for a row of units.")
        start -= 1
        first = rows[start]
    if start:
        notes.remarks.append(f"{counted(start, 'title line')} passed over")
    has_header = _is_header(first, rest, options) if options.header is None else options.header
    if options.header is None and not has_header and (has_header := _is_an_axis(first, rest)):
        notes.warnings.append(
            f"Row {first.line} is taken for a header, as it runs in order like wavelengths or "
            "times. Confirm it with header=true, or say header=false."
        )
    if not has_header:
        notes.remarks.append("no header")
        if len(first.cells) > max(width, _filled_width(first)):
            notes.remarks.append("empty cells at the ends of the rows passed over")
        return Layout(None, max(width, _filled_width(first)), start)
    if not rest:
        raise InputError("it has a header but no samples. Add a row of numbers per sample.")
    names = [cell.strip() for cell in first.cells[: _filled_width(first)]]
    names[0] = names[0].lstrip("# ") or names[0]  # numpy.savetxt comments its header out
    if names[0] == "#" and len(names) == width + 1:
        del names[0]
    if len(names) == width - 1 and len({row.cells[0] for row in rest}) == len(rest):
        names.insert(0, "")  # R leaves the column of row names unnamed
    return Layout(names, len(names), first_data)


def has_label_row(sample: Sequence[Row], all_rows: Iterable[Row], options: ReadOptions) -> bool:
    """Whether the first column names the rows, one of them the labels: a transposed table."""
    names = [row.cells[0].strip().lower() for row in sample]
    if len(set(names)) < len(names) or not all(map(is_text, names[1:])):
        return False
    wanted = _label_names(options)
    if names[0] in wanted:  # a header would not repeat its names
        return len(set(sample[0].cells)) < len(sample[0].cells)
    if any(cell.strip().lower() in wanted for row in sample[:4] for cell in row.cells[1:]):
        return False
    return any(row.cells[0].strip().lower() in wanted for row in all_rows)


def _label_names(options: ReadOptions) -> tuple[str, ...]:
    return (options.labels.lower(),) if isinstance(options.labels, str) else LABEL_NAMES


def _filled_width(row: Row) -> int:
    return max((index for index, cell in enumerate(row.cells) if cell.strip()), default=0) + 1


def _is_title(rows: Sequence[Row], width: int) -> bool:
    filled = [cell for cell in rows[0].cells if cell.strip()]
    if not filled or not is_text(filled[0]):
        return False
    # A row of words that comes after a sample is a damaged sample, and no header.
    before_samples = itertools.takewhile(
        lambda row: sum(map(looks_numeric, row.cells)) < max(width / 2, 2), rows
    )
    header_follows = any(
        len(row.cells) >= max(width - 1, 2) and sum(map(is_text, row.cells)) >= max(width - 1, 2)
        for row in list(before_samples)[1:]
    )
    is_short = len(filled) < width - 1 or len(filled) == 1 < width
    # With a number in it, the row may be a damaged sample, unless the header is still to come.
    return header_follows or (is_short and not any(map(looks_numeric, filled)))


def _names_better(upper: Row, lower: Row, width: int) -> bool:
    """Whether the upper of two rows of words is the header, and the lower one holds units."""
    names, units = ([cell.strip() for cell in row.cells if cell.strip()] for row in (upper, lower))
    if len(names) < max(width - 1, 2) or not all(map(is_text, names)):
        return False
    if any(map(looks_numeric, units)):
        return False
    are_bracketed = all(unit[0] in "([" for unit in units[1:-1] or units)
    return len(set(names)) == len(names) and (len(set(units)) < len(names) or are_bracketed)


def _is_header(first: Row, rest: Sequence[Row], options: ReadOptions) -> bool:
    cells = [cell.strip() for cell in first.cells]
    numbers = [cell for cell in cells if looks_numeric(cell)]
    if not numbers:
        return any(map(is_text, cells))
    repeats_below = {cell.strip() for row in rest for cell in row.cells if is_text(cell)}
    if any(cell.lower() in _label_names(options) for cell in set(cells) - repeats_below):
        return True
    if sum(map(is_text, cells)) > len(numbers) and not repeats_below:
        return True
    # pandas numbers unnamed columns from 0, spreadsheets from 1.
    counts = any(numbers == [str(base + i) for i in range(len(numbers))] for base in (0, 1))
    if not counts or len(numbers) < 2 or not rest:
        return False
    if any(looks_numeric(c) and set(c) & set(".,") for row in rest for c in row.cells):
        return True
    if len(numbers) > 4 or not cells[0]:
        raise InputError(
            f"row {first.line} counts {', '.join(numbers[:3])}, …, so it may name the columns or "
            "be a sample. Say which with header=true or header=false."
        )
    return False


def _is_an_axis(first: Row, rest: Sequence[Row]) -> bool:
    """Whether the first row's numbers are in order, and either evenly spaced or unlike the rest."""
    columns = [column for column, cell in enumerate(first.cells) if looks_numeric(cell)]
    if len(columns) < 3 or len(rest) < 4:
        return False
    with contextlib.suppress(ValueError, IndexError), np.errstate(all="ignore"):
        cells = [
            [ungrouped(row.cells[c]).replace(",", ".") for c in columns] for row in (first, *rest)
        ]
        table = np.array(cells, dtype=np.float64)
        steps, below = np.diff(table), table[1:]
        is_ordered = np.asarray((steps > 0).all(axis=1) | (steps < 0).all(axis=1))
        is_even = np.ptp(steps, axis=1) <= 0.02 * np.abs(steps).max(axis=1)
        is_apart = np.abs(table[0] - np.median(below, axis=0)) > 3 * np.ptp(below, axis=0)
        stands_out = len(columns) >= 5 and is_even[0] and not is_even[1:].any()
        is_long = len(columns) >= 12 and not is_ordered[1:].any()
        return bool(is_ordered[0] and (stands_out or is_long or is_apart.mean() > 0.6))
    return False
