"""How numbers are spelt in text."""

import re

# Spaces of any width, and the Swiss apostrophe.
_GROUP_MARK = "[ \u00a0\u202f\u2009'’]"
_NUMBER = re.compile(
    rf"\s*[+\-−]?([1-9]\d{{0,2}}({_GROUP_MARK}\d{{3}})+([.,]\d*)?|\d+([.,]\d+)*[.,]?|[.,]\d+)"
    r"([eE][+-]?\d+)?\s*"
)


def looks_numeric(cell: str) -> bool:
    """Whether a cell is a number under either decimal mark."""
    return _NUMBER.fullmatch(cell) is not None


def ungrouped(number: str) -> str:
    """The number without the spaces or apostrophes between its thousands."""
    return re.sub(_GROUP_MARK, "", number)
