"""Split a text table into cells, whatever its encoding, delimiter and line ending."""

import csv
import itertools
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from sscbench.data.readers.numbers import looks_numeric
from sscbench.data.readers.streams import open_text
from sscbench.errors import InputError

_DELIMITERS = ("\t", ";", "|", ",", " ")
SAMPLE_ROWS = 60


class Row(NamedTuple):
    """The cells of one record, and its line in the file, counted from 1."""

    line: int
    cells: list[str]


def find_delimiter(path: Path) -> str:
    """The delimiter that turns the first lines into the most regular table of numbers."""
    with open_text(path) as text:
        lines = list(itertools.islice(filter(str.strip, text), SAMPLE_ROWS))

    def regularity(delimiter: str) -> float:
        try:
            rows = [row.cells for row in _split(lines, delimiter)]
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


def read_rows(path: Path, delimiter: str) -> Iterator[Row]:
    """Every record that is not empty."""
    with open_text(path) as text:
        yield from _split(text, delimiter)


def _split(lines: Iterable[str], delimiter: str) -> Iterator[Row]:
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in reader:
            # Old DOS programs end a file with Ctrl-Z.
            if any(cell.strip().strip("\x1a") for cell in cells):
                yield Row(reader.line_num, cells)
    except csv.Error as error:
        advice = "Look for a quotation mark that is not closed."
        raise InputError(f"row {reader.line_num} cannot be split ({error}). {advice}") from None
