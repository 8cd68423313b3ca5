"""Read and write durations and sizes."""

import math
import re
from collections.abc import Iterable

from sscbench.errors import InputError

# The seconds in each unit, largest first, as `format_duration` needs.
_SECONDS = {"d": 86400, "h": 3600, "min": 60, "s": 1}
# The bytes in each unit. They are powers of 1024, as batch systems count memory.
_BYTES = {"TB": 2**40, "GB": 2**30, "MB": 2**20, "KB": 2**10, "B": 1}
# Matches a number followed by an optional unit.
_QUANTITY = re.compile(r"\s*(\d+(?:\.\d*)?(?:e[+-]?\d+)?|\.\d+)\s*([a-z]*)\s*")
# More names than this make a sentence hard to read.
_MAX_LISTED = 6


def parse_duration(text: str | float) -> float:
    """Return the seconds in a text such as `90`, `10m`, `1.5h` or `7d`."""
    amount, unit = _split(text)
    seconds = amount * _SECONDS.get({"": "s", "m": "min"}.get(unit, unit), 0)
    if not 0 < seconds < math.inf:
        raise InputError(f"Cannot use {text!r} as a time limit. Write one such as 90s, 10m or 2h.")
    return seconds


def parse_size(text: str | int) -> int:
    """Return the bytes in a text such as `400MB` or `16GB`. A bare number counts bytes."""
    amount, unit = _split(text)
    size = amount * _BYTES.get(unit.upper().removesuffix("B").removesuffix("I") + "B", 0)
    if not 2**20 <= size < math.inf:
        raise InputError(f"Cannot use {text!r} as a memory limit. Write a size such as 16GB.")
    return int(size)


def format_duration(seconds: float) -> str:
    """Format in the largest unit that gives a whole number, or in seconds: `7 d`, `2.5 s`."""
    unit = next((name for name, size in _SECONDS.items() if seconds % size == 0), "s")
    return f"{seconds / _SECONDS[unit]:g} {unit}"


def format_size(n_bytes: float) -> str:
    """Format in the largest unit that gives at least 1: `16 GB`, `1.46 GB`, `400 MB`."""
    unit = next((name for name, size in _BYTES.items() if n_bytes >= size), "B")
    return format_amount(n_bytes / _BYTES[unit], unit)


def format_amount(amount: float, unit: str) -> str:
    """Format with three significant digits, or as a whole number from 100: `54.7 s`, `1,134 s`."""
    return f"{amount:.3g} {unit}" if amount < 100 else f"{amount:,.0f} {unit}"


def counted(number: int, noun: str, plural: str = "") -> str:
    """Return the number with its noun in the right form: `1 cluster`, `2 clusters`."""
    return f"{number} {noun if number == 1 else plural or noun + 's'}"


def listed(texts: Iterable[str]) -> str:
    """Distinct texts joined by commas. Of a long list, only the first few are named."""
    distinct = list(dict.fromkeys(texts))
    if len(distinct) <= _MAX_LISTED:
        return ", ".join(distinct)
    return f"{', '.join(distinct[:_MAX_LISTED])} and {len(distinct) - _MAX_LISTED} more"


def _split(text: str | float) -> tuple[float, str]:
    match = _QUANTITY.fullmatch(str(text).lower())
    return (float(match[1]), match[2]) if match else (0.0, "")
