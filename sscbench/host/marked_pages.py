"""A page of the user's own text, with two marks between which a table goes."""

import re
from pathlib import Path

from sscbench.errors import InputError

START, END = "<!-- sscbench table -->", "<!-- end of table -->"
# A mistyped mark must be found too, or the page would pass for a file to replace whole.
_ANY_MARK = re.compile(rb"<!--\s*(?:sscbench|end\s+of\s+table)[^>]*>?", re.IGNORECASE)
# No page is larger, and a model or a file of labels need not be read before it is replaced.
_MAX_PAGE_BYTES = 2**24


def text_around_marks(path: Path) -> tuple[bytes, bytes] | None:
    """The page up to its first start mark and from the next end mark, or None if it has no mark."""
    try:
        is_page = path.is_file() and path.stat().st_size <= _MAX_PAGE_BYTES
        page = path.read_bytes() if is_page else b""
    except OSError:  # writing it will then name the fault
        return None
    if not (marks := list(_ANY_MARK.finditer(page))):
        return None
    if [mark[0] for mark in marks[:2]] != [START.encode(), END.encode()]:
        line = page.count(b"\n", 0, marks[0].start()) + 1
        raise InputError(
            f"{path} has a mark on line {line}, but not the pair {START} and {END}. "
            "Put these two around the table's place, or name another file."
        )
    return page[: marks[0].end()], page[marks[1].start() :]
