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


def is_fraction(cell: str) -> bool:
    """Whether a cell is a number that is not whole, as a measurement is and an id is not."""
    if not looks_numeric(cell):
        return False
    try:
        return not float(ungrouped(cell).replace(",", ".").replace("−", "-")).is_integer()
    except ValueError:  # It has marks for both thousands and decimals.
        return True


def ungrouped(number: str) -> str:
    """Return the number without the spaces or apostrophes between its thousands."""
    return re.sub(_GROUP_MARK, "", number)
