"""Split a text table into cells, whatever its encoding, delimiter and line ending."""

import csv
import itertools
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from sscbench.data.readers.numbers import looks_numeric
from sscbench.data.readers.streams import text_lines
from sscbench.errors import InputError

_DELIMITERS = ("\t", ";", "|", ",", " ")
_OPEN_QUOTE = "Look for a quotation mark that is not closed."
#: Layouts and roles are guessed from this many rows: enough to get past titles and see repeats.
SAMPLE_ROWS = 60


class Row(NamedTuple):
    """The cells of one record, and its line in the file, counted from 1."""

    line: int
    cells: list[str]

    @property
    def is_empty(self) -> bool:
        """Whether no cell holds anything. Old DOS programs end a file with Ctrl-Z."""
        return not any(cell.strip().strip("\x1a") for cell in self.cells)


def find_delimiter(path: Path) -> str:
    """Return the delimiter that turns the first lines into the most regular table of numbers."""
    lines = list(itertools.islice(filter(str.strip, text_lines(path)), SAMPLE_ROWS))

    def regularity(delimiter: str) -> float:
        try:
            rows = [row.cells for row in _records(lines, delimiter) if not row.is_empty]
        except InputError:  # under the wrong delimiter, a wide row is one endless cell
            return 0
        width, count = Counter(map(len, rows)).most_common(1)[0] if rows else (0, 0)
        if width < 2:
            return 0
        cells = [cell for row in rows[-10:] for cell in row[:200] if cell.strip()]
        # Cutting "1,5;2,5" at the commas leaves "5;2", which no true table of numbers holds.
        torn = sum(bool(re.fullmatch(r"[\d\s]+[;|\t ][-+\d\s.;|]*\d", c)) for c in cells)
        numeric = sum(map(looks_numeric, cells))
        return count / len(rows) * (numeric > 0) + (numeric - 4 * torn) / max(len(cells), 1)

    return max(_DELIMITERS, key=regularity)


def split(lines: Iterable[str], delimiter: str) -> Iterator[Row]:
    """Yield every record, the empty ones too."""
    last_line = 0
    for row in _records(lines, delimiter):
        if row.line > last_line + 1 and _swallows_rows(row.cells, delimiter):
            raise InputError(
                f"rows {last_line + 1} to {row.line} run together in one cell. {_OPEN_QUOTE}"
            )
        last_line = row.line
        yield row


def _records(lines: Iterable[str], delimiter: str) -> Iterator[Row]:
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in reader:
            yield Row(reader.line_num, cells)
    except csv.Error as error:
        raise InputError(
            f"row {reader.line_num} cannot be split ({error}). {_OPEN_QUOTE}"
        ) from None


def _swallows_rows(cells: list[str], delimiter: str) -> bool:
    """Whether a cell of several lines holds the numbers of a whole row, as no remark would."""
    spanning = (cell.replace("\n", delimiter).split(delimiter) for cell in cells if "\n" in cell)
    n_numbers = max(2, sum(map(looks_numeric, cells)))
    return any(
        len(parts) > len(cells) and sum(map(looks_numeric, parts)) >= n_numbers
        for parts in spanning
    )
