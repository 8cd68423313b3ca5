"""Find the labels, and the ids that go with them, in a table of their own."""

import itertools
import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sscbench.data.readers.identity import are_mostly_distinct
from sscbench.data.readers.labels import from_one_hot, label_values, unlabelled
from sscbench.data.readers.numbers import is_fraction, looks_numeric
from sscbench.data.readers.reading import LABEL_NAMES, Ids, Labels, option, refuse_oversize
from sscbench.data.readers.streams import text_lines
from sscbench.data.readers.tables.columns import Columns, Kind
from sscbench.data.readers.tables.delimited import SAMPLE_ROWS, Row, split
from sscbench.data.readers.tables.layout import Layout, is_text
from sscbench.data.readers.tables.roles import is_id_name
from sscbench.data.readers.tables.typed import Column
from sscbench.errors import InputError

#: What programs call the clusters that they found.
CLUSTER_NAME = re.compile(r"clusters?([ _.-]?(id|labels?))?|pred(ict(ed|ions?))?|y_?pred", re.I)
# A character that no text holds, so that each line is one cell.
_NO_DELIMITER = "\x1f"
# Exports put a few lines of notes above their header, and seldom more than this.
_MAX_TITLE_ROWS = 10


class Wanted(NamedTuple):
    """Which labels to take from a file that has several columns or variables."""

    #: The column that the user named.
    column: int | str | None = None
    #: Whether they are a method's clusters. A column called `label` may then be the truth.
    are_clusters: bool = False


def read_text_labels(path: Path, wanted: Wanted, memory_limit: int) -> Labels:
    """Read a label per line, a table with a column of labels, or a grid of whole numbers."""
    rows = []
    lines = (line if line.strip() else "" for line in text_lines(path))
    for row in split(lines, _find_delimiter(path)):
        rows.append(row)
        # Cells held as text take about eight times the room of their values.
        refuse_oversize((len(rows), len(row.cells)), memory_limit // 8)
    return labels_in_rows(rows, wanted)


def _find_delimiter(path: Path) -> str:
    """Return the delimiter that cuts most lines alike. Labels may hold spaces and commas too."""
    lines = list(itertools.islice(filter(str.strip, text_lines(path)), 10 * SAMPLE_ROWS))
    for delimiter in "\t;|, ":
        try:
            rows = [row.cells for row in split(lines, delimiter) if not row.is_empty]
        except InputError:
            continue
        if not rows or sum(len(cells) > 1 for cells in rows) < 0.6 * len(rows):
            continue
        has_ids = any(are_mostly_distinct([cells[end] for cells in rows]) for end in (0, -1))
        has_header = delimiter == "," and len(rows[0]) > 1 and any(map(_is_label_name, rows[0]))
        is_grid = all(looks_numeric(cell) for cells in rows[1:] for cell in cells[:9])
        # Without ids or a header, "T cell" and "lung, left" are single labels.
        has_phrases = delimiter == " " or (delimiter == "," and all(", " in x for x in lines[1:]))
        if not has_phrases or has_ids or has_header or is_grid:
            return delimiter
    return _NO_DELIMITER


def labels_in_rows(records: Sequence[Row], wanted: Wanted) -> Labels:
    """Find the labels in rows of text, which may have a title and a header."""
    rows = [Row(row.line, [c.strip() for c in row.cells]) for row in records if not row.is_empty]
    if not rows:
        raise InputError("it is empty. Give a label for each sample.")
    if len(rows) == 1:
        return Labels(label_values(rows[0].cells[: _filled_width(rows[0])]))
    if all(len(row.cells) == 1 for row in rows):
        # pandas writes a missing value in a lone column as two quotation marks.
        rows = [Row(row.line, [row.cells[0].strip()]) for row in records if len(row.cells) == 1]
    width = Counter(len(row.cells) for row in reversed(rows)).most_common(1)[0][0]
    if width > 1:
        rows = _without_titles(rows, width)
    for row in rows:
        if len(row.cells) < width or any(row.cells[width:]):
            raise InputError(
                f"row {row.line} has {len(row.cells)} cells where the table has {width}. "
                "Correct the row."
            )
    names = rows[0].cells[:width]
    has_header = _is_header(names, rows[1:]) or (
        isinstance(wanted.column, str) and wanted.column.lower() in map(str.lower, names)
    )
    body = rows[1:] if has_header else rows
    texts = [[row.cells[column] for row in body] for column in range(width)]
    if not has_header and wanted.column is None and (grid := _as_grid(texts)) is not None:
        return Labels(grid)
    headings = [name.lstrip("# ") for name in names] if has_header else None
    return _choose(Columns(Layout(headings, width, 0)), texts, wanted)


def labels_in_columns(table: Sequence[Column], wanted: Wanted) -> Labels:
    """Find the labels in a table whose format declares names and types."""
    columns = Columns(Layout([column.name for column in table], len(table), 0))
    columns.kinds = {place: column.kind for place, column in enumerate(table)}
    return _choose(columns, [column.texts() for column in table], wanted)


def _filled_width(row: Row) -> int:
    return max(place for place, cell in enumerate(row.cells, start=1) if cell)


def _without_titles(rows: list[Row], width: int) -> list[Row]:
    """Start at the header, if one stands among the first rows and only words come before it."""
    for start, row in enumerate(rows[:-1][:_MAX_TITLE_ROWS]):
        is_full = len(row.cells) == width and _filled_width(row) > 1
        if is_full and _is_header(row.cells, rows[start + 1 :]):
            return rows[start:]
        # A full row is a sample, unless a short one follows it, as in a block of notes.
        if not is_text(row.cells[0]) or (is_full and len(rows[start + 1].cells) == width):
            break
    if len(rows[0].cells) == width - 1 and any(map(is_text, rows[0].cells)):
        # R leaves the column of row names unnamed.
        return [Row(rows[0].line, ["", *rows[0].cells]), *rows[1:]]
    return rows


def _is_label_name(name: str) -> bool:
    return name.lower() in LABEL_NAMES or CLUSTER_NAME.fullmatch(name) is not None


def _is_header(names: Sequence[str], rest: Sequence[Row]) -> bool:
    """Whether a cell of the first row is a usual name, or a word above a column of numbers."""
    for column, name in enumerate(name.lstrip("# ") for name in names):
        below = {row.cells[column] for row in rest if column < len(row.cells)} - {""}
        if name in below or not below or (not name and column):
            continue
        if _is_label_name(name) or (len(names) > 1 and is_id_name(name)):
            return True
        if len(names) > 1 and is_text(name) and all(map(looks_numeric, below)):
            return True
    return False


def _as_grid(texts: list[list[str]]) -> NDArray[Any] | None:
    """Return a table of plain numbers as a matrix, unless it starts with a column of ids."""
    if len(texts) < 2 or not all(looks_numeric(cell) for column in texts for cell in set(column)):
        return None
    first = texts[0]
    if len(first) > max(4, len(texts)) and are_mostly_distinct(first) and not _are_scores(first):
        return None
    try:
        grid = np.array([[float(cell.replace(",", ".")) for cell in column] for column in texts]).T
    except ValueError:  # 1.2.3 looks like a number, and is none.
        return None
    return grid if len(texts) > 2 or from_one_hot(grid) is not None else None


def _choose(columns: Columns, texts: list[list[str]], wanted: Wanted) -> Labels:
    """Tell the labels from the ids, and ask if several columns could be the labels."""
    every = [column for column, cells in enumerate(texts) if any(cells)]
    if not every:
        raise InputError("it holds no labels. Give one for each sample.")
    scores = {column for column in every if _are_scores(texts[column])}
    ids = [c for c in every if len(every) > 1 and _names_samples(columns, c, texts[c], c in scores)]
    if wanted.column is not None:
        label = columns.find(wanted.column)
    else:
        others = [c for c in every if c not in ids and c not in scores]
        if (marked := _from_one_hot([texts[column] for column in others])) is not None:
            return Labels(marked, [Ids(columns.heading(c), texts[c]) for c in ids])
        # A method may have put all samples in one cluster, but classes are always several.
        varied = [c for c in others if wanted.are_clusters or len(set(texts[c])) > 1]
        candidates = varied or others or [c for c in every if c not in ids] or every[-1:]
        label = _only_candidate(columns, candidates, every, wanted)
    cells = texts[label]
    values = label_values(cells, is_typed=label in columns.kinds)
    spare = [c for c in every if c != label and c not in ids and are_mostly_distinct(texts[c])]
    return Labels(
        values,
        [Ids(columns.heading(column), texts[column]) for column in ids if column != label],
        not columns.layout.names and is_text(cells[0]) and cells.count(cells[0]) == 1,
        cells[int(unlabelled(values).argmax())],
        [Ids(columns.heading(column), texts[column]) for column in spare if column not in scores],
    )


def _are_scores(cells: Sequence[str]) -> bool:
    return any(map(is_fraction, cells[:SAMPLE_ROWS])) and len(set(cells)) > len(cells) / 4


def _names_samples(columns: Columns, column: int, cells: Sequence[str], is_score: bool) -> bool:
    heading = columns.heading(column)
    if _is_label_name(heading):
        return False
    if columns.kinds.get(column) == Kind.INDEX:
        return True
    # Ids that recur are groups, unless they come first. MATLAB calls its clusters idx.
    if columns.layout.names and is_id_name(heading) and column == 0 and heading.lower() != "idx":
        return True
    if not are_mostly_distinct(cells):
        return False
    return column == 0 or is_text(cells[-1]) or (is_id_name(heading) and not is_score)


def _from_one_hot(texts: Sequence[list[str]]) -> NDArray[Any] | None:
    if len(texts) < 2 or not all({*cells} <= {"0", "1", "False", "True"} for cells in texts):
        return None
    is_marked = np.isin(np.array(texts), ["1", "True"])
    return is_marked.argmax(axis=0) + 1 if (is_marked.sum(axis=0) == 1).all() else None


def _only_candidate(
    columns: Columns, candidates: list[int], every: list[int], wanted: Wanted
) -> int:
    clusters = [c for c in every if CLUSTER_NAME.fullmatch(columns.heading(c))]
    classes = [c for c in every if columns.heading(c).lower() in LABEL_NAMES]
    if len(classes) > 1 or "x" in map(str.lower, columns.layout.names or []):
        classes = [c for c in classes if columns.heading(c).lower() != "y"]
    if wanted.are_clusters:
        candidates = clusters or candidates
    else:
        candidates = classes or [c for c in candidates if c not in clusters] or candidates
    if len(candidates) > 1:
        choices = " or ".join(option("column", columns.typed(c)) for c in candidates[:6])
        raise InputError(f"several columns could be the labels. Choose one with {choices}.")
    return candidates[0]
