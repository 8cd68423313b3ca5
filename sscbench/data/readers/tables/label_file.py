"""Read labels from a text file of their own."""

from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from sscbench.data.readers.labels import label_values
from sscbench.data.readers.numbers import looks_numeric
from sscbench.data.readers.reading import LABEL_NAMES
from sscbench.data.readers.streams import open_text
from sscbench.data.readers.tables.delimited import find_delimiter, read_rows


def read_text_labels(path: Path) -> NDArray[Any]:
    """A label per line, a named column of a table, or a grid of whole numbers."""
    rows = [[cell.strip() for cell in row.cells] for row in read_rows(path, find_delimiter(path))]
    if rows and len(set(map(len, rows))) == 1:
        header = [name.lower() for name in rows[0]]
        named = [column for column, name in enumerate(header) if name in LABEL_NAMES]
        named = named or [column for column, name in enumerate(header) if name == "cluster"]
        if len(named) == 1:
            return label_values([row[named[0]] for row in rows[1:]])
        cells = [cell for row in rows for cell in row]
        if len(rows[0]) > 1 and (len(rows) == 1 or all(map(looks_numeric, cells))):
            grid = label_values(cells).reshape(len(rows), -1)
            if len(rows) == 1 or len(rows[0]) > 2 or set(cells) <= {"0", "1"}:
                return grid.squeeze()
    with open_text(path) as text:
        lines = [line.strip() for line in text if line.strip()]
    return label_values(lines[1:] if lines and lines[0].lower() in LABEL_NAMES else lines)
