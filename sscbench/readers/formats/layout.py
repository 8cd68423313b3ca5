"""Work out from its first rows how a table of text is delimited, and where its samples start."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain, pairwise

import numpy as np

from sscbench.errors import InputError
from sscbench.host.units import counted
from sscbench.readers import cells
from sscbench.readers.cells import are_mostly_distinct, is_number, is_word
from sscbench.readers.request import Request

# A wide table is judged by this many columns at either end.
_COLUMNS_TRIED = 50
_COMMENT = ("# ", "##", "#\n")

Row = list[str]


def without_comments(lines: Iterable[str]) -> Iterator[str]:
    """Empty the comments and the lines of spaces. A comment just above the rows may be a header."""
    is_above = True
    for line, following in pairwise(chain(lines, [""])):
        is_comment = line.startswith(_COMMENT) and (not is_above or following.startswith(_COMMENT))
        # Old DOS programs end a file with Ctrl-Z.
        yield line if (is_filled := not is_comment and line.strip().strip("\x1a")) else ""
        is_above = is_above and (not is_filled or line.startswith(_COMMENT))


def split(lines: Iterable[str], delimiter: str) -> Iterator[tuple[int, Row]]:
    """Yield each record with its line's number."""
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    return ((reader.line_num, row) for row in reader)


def find_delimiter(lines: list[str]) -> str:
    """Return the first delimiter that cuts most lines, and leaves few numbers in pieces."""
    found = "\x1f"  # No text holds this character, so each line is one cell.
    for delimiter in "\t;|, ":
        with suppress(csv.Error):  # Under the wrong delimiter, a wide row is one endless cell.
            rows = [row for _, row in split(lines, delimiter) if any(row)]
            if 2 * sum(len(row) > 1 for row in rows) <= len(rows):
                continue
            last = [cell.strip() for row in rows[-10:] for cell in row[:_COLUMNS_TRIED]]
            n_numbers, n_torn = sum(map(is_number, last)), sum(map(_count_torn_numbers, last))
            # Without ids or numbers, "T cell" and "lung, left" are single labels.
            has_phrases = delimiter == " " or (delimiter == "," and ", " in lines[-1])
            has_ids = any(are_mostly_distinct([row[end] for row in rows]) for end in (0, -1))
            if has_ids or n_numbers > len(last) / 2 or not has_phrases:
                if n_torn < max(n_numbers, 1):
                    return delimiter
                found = delimiter if found == "\x1f" else found
    return found


def _count_torn_numbers(cell: str) -> int:
    """Cutting "1,5;2,5" at the commas leaves "5;2". An id such as "sample 1" is not torn."""
    parts = cell.split() if all(map(is_number, cell.split())) else re.split("[\t;|,]", cell)
    return 0 if is_number(cell) else sum(map(is_number, parts))


def find_layout(rows: list[Row], request: Request) -> tuple[Row, int, int]:
    """Return the header if there is one, the table's width, and the first sample's place."""
    options, width = request.options, Counter(map(len, reversed(rows))).most_common(1)[0][0]
    # A delimiter at the end of a row adds no column.
    while width > 1 and not any(any(row[width - 1 :]) for row in rows):
        width -= 1
    tried = [c for c in range(width) if min(c, width - c) < _COLUMNS_TRIED]
    grid = np.array([[row[c] if c < len(row) else "" for c in tried] for row in rows], dtype=object)
    numbers, words = (np.vectorize(test)(grid) for test in (is_number, is_word))
    is_numeric = numbers[len(rows) // 2 :].sum(axis=0) > words[len(rows) // 2 :].sum(axis=0)
    n_numbers, n_words = (marks[:, is_numeric].sum(axis=1) for marks in (numbers, words))
    # Titles, a header and units are rows of words above the first full row of numbers.
    start, header, n_names = 0, None, width / 2 - 0.1
    for place, row in enumerate(rows):
        n_filled, is_wide = len({*row} - {""}), len(row) >= max(width - 1, min(width, 2))
        is_full = n_numbers[place] > max(n_words[place], (is_numeric.sum() - 1) / 2)
        # A label comes again in its column, as no heading does.
        recurs = (grid[place + 2 :] == grid[place])[:, words[place] & ~is_numeric].any()
        is_labels = row[0].lower() in (*cells.LABEL_NAMES, str(options.labels).lower())
        is_no_unit = is_labels or options.layout == "columns" or cells.has_fractions(row)
        if (header is not None and is_no_unit) or (is_wide and (is_full or recurs)):
            break
        is_title = is_word(row[0]) and (not is_wide or n_filled == 1 < width)
        if is_wide and (n_words[place] > n_numbers[place] or _has_usual_name(row)):
            # A header has more distinct cells than the groups above it or the units below.
            header, n_names = (place, n_filled) if n_filled > n_names else (header, n_names)
            start = place + 1
        elif (header is None and is_title) or (header is not None and {*row} <= {"", "-"}):
            start = place + 1
        elif header is not None or not is_numeric.any():
            break
    if options.header is False:
        start, header = start if header is None else header, None
    elif header is None and (options.header or _is_header(grid[start:].tolist(), request)):
        header, start = start, start + 1
    if start >= len(rows):
        raise InputError("it has a header but no samples. Add a row per sample.")
    if n_passed := start - (header is not None):
        request.notes.remarks.append(f"{counted(n_passed, 'row')} of titles or units passed over")
    if header is None:
        request.notes.remarks.append("no header")
        return [], width, start
    names = _names(rows[header], rows[start:], width)
    return names, len(names), start


def _names(header: Row, samples: list[Row], width: int) -> Row:
    names = list(map(cells.as_name, header[1:] if header[0] == "#" and header[width:] else header))
    names[0] = names[0].lstrip("# ") or names[0]  # numpy.savetxt comments its header out.
    is_short = len(names) == width - 1 and any(row[-1] for row in samples if row[width - 1 :])
    if is_short and cells.are_distinct([row[0] for row in samples]):
        return ["", *names]  # R leaves the column of row names unnamed.
    return names[:width] + [*filter(None, names[width:])] + [""] * (width - len(names))


def _has_usual_name(row: Row) -> bool:
    names = [cell.lstrip("# ") for cell in row]
    usual = "(?i)" + "|".join([*cells.LABEL_NAMES, cells.CLUSTER_NAME])
    has_labels = any(re.fullmatch(usual, name) for name in names)
    return has_labels or (len(row) > 1 and any(map(cells.is_id_name, names)))


def _is_header(grid: list[Row], request: Request) -> bool:
    """Whether a first row that has numbers above the numbers names the columns all the same."""
    if len(grid) < 2 or 2 * grid[0].count("") > len(grid[0]):
        return False
    first, places = grid[0], [place for place, cell in enumerate(grid[0]) if is_number(cell)]
    numbers, known = [first[place] for place in places], request.like.names if request.like else ()
    lone = [cell for c, cell in enumerate(first) if all(row[c] != cell for row in grid[1:])]
    is_asked = {request.options.labels, request.options.column} & {*filter(is_word, lone)}
    if is_asked or _has_usual_name([*lone, ""]) or (numbers[1:] and {*numbers} <= {*known}):
        return True
    values = np.array([[cells.as_number(row[place]) for place in places] for row in grid])
    is_fraction = values % 1 > 0
    # pandas numbers unnamed columns from 0 and leaves the index unnamed. Spreadsheets start at 1.
    counts = cells.counts_up(numbers[: _COLUMNS_TRIED - 5])
    has_index = not first[0] and are_mostly_distinct([row[0] for row in grid])
    if counts and (has_index or numbers[9:] or (numbers[1:] and is_fraction.any())):
        return True
    if not counts and cells.is_axis(values):
        request.notes.leave_out("the first row, which runs like wavelengths", "header=false")
        return True
    is_unlike = is_fraction.size > 20 and not is_fraction[0].any() and is_fraction[1:].mean() > 0.9
    if (counts and numbers[4:]) or (is_unlike and numbers[1:] and cells.are_distinct(numbers)):
        raise InputError(
            f"its first row has {', '.join(first[:3])}, …, which may name the columns or be a "
            "sample. Say which with header=true or header=false."
        )
    return False
