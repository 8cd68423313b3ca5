"""Split a text table into cells, whatever its encoding, delimiter and line ending."""

import codecs
import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import IO, NamedTuple

from sscbench.data.readers.reading import open_bytes

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_DELIMITERS = ("\t", ";", "|", ",", " ")
_NUMBER = re.compile(r"\s*[+\-−]?(\d+([.,]\d+)*[.,]?|[.,]\d+)([eE][+-]?\d+)?\s*")
SAMPLE_ROWS = 60


class Row(NamedTuple):
    """The cells of one record, and its line in the file, counted from 1."""

    line: int
    cells: list[str]


def looks_numeric(cell: str) -> bool:
    """Whether a cell is a number under either decimal mark."""
    return _NUMBER.fullmatch(cell) is not None


def open_text(path: Path) -> IO[str]:
    """Open a possibly gzipped text file in the encoding that it shows."""
    with open_bytes(path) as stream:
        head = stream.read(4096)
    encoding = next((e for mark, e in _BYTE_ORDER_MARKS.items() if head.startswith(mark)), "utf-8")
    if encoding == "utf-8" and head.count(0) > len(head) // 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    # Numbers are the same in every legacy code page, and escaping keeps distinct labels
    # distinct, so no code page has to be guessed.
    return io.TextIOWrapper(open_bytes(path), encoding, errors="backslashreplace")


def find_delimiter(path: Path) -> str:
    """The delimiter that turns the first lines into the most regular table of numbers."""
    with open_text(path) as text:
        lines = list(itertools.islice(filter(str.strip, text), SAMPLE_ROWS))

    def regularity(delimiter: str) -> float:
        rows = [row.cells for row in _split(lines, delimiter)]
        width, count = Counter(map(len, rows)).most_common(1)[0] if rows else (0, 0)
        if width < 2:
            return 0
        cells = [cell for row in rows[-10:] for cell in row[:200] if cell.strip()]
        # Cutting "1,5;2,5" at the commas leaves "5;2", which no true table of numbers holds.
        torn = sum(bool(re.fullmatch(r"[\d\s]+[;|\t ][-+\d\s.;|]*\d", c)) for c in cells)
        numeric = sum(map(looks_numeric, cells))
        return count / len(rows) * (numeric > 0) + (numeric - 4 * torn) / len(cells)

    return max(_DELIMITERS, key=regularity)


def read_rows(path: Path, delimiter: str) -> Iterator[Row]:
    """Every record that is not empty."""
    with open_text(path) as text:
        yield from _split(text, delimiter)


def _split(lines: Iterable[str], delimiter: str) -> Iterator[Row]:
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    for cells in reader:
        # Old DOS programs end a file with Ctrl-Z.
        if any(cell.strip().strip("\x1a") for cell in cells):
            yield Row(reader.line_num, cells)
