"""Limits on input, far above real use. Input past them is refused at once."""

from collections.abc import Callable
from typing import Any

from sscbench.errors import InputError

#: Methods' settings × datasets × seeds.
MAX_RUNS = 10_000
#: More threads than any one machine has cores.
MAX_THREADS = 4096
#: Starts of k-means. The default is 20.
MAX_STARTS = 10_000
#: Draws of one dataset, which are all held in memory at once.
MAX_TRIALS = 1000
#: Digits of a number. Python converts longer ones slowly, and floats cannot hold their squares.
MAX_DIGITS = 100
#: Levels in a JSON or TOML file. Our own files have six.
MAX_NESTING = 32
MAX_SPEC_CHARACTERS = 20_000
MAX_SUITE_BYTES = 2**22
_TOO_LARGE = 10**MAX_DIGITS
TOO_DEEP = f"It is nested more than {MAX_NESTING} deep, which is the limit."
TOO_LONG = f"It holds a number of more than {MAX_DIGITS} digits, which is the limit."


def parse_within_bounds(parse: Callable[[], Any], malformed: type[ValueError]) -> Any:
    """Run a parser of JSON or TOML. What it raises for `malformed` text passes through."""
    try:
        parsed = parse()
    except RecursionError:
        raise InputError(TOO_DEEP) from None
    except (malformed, UnicodeError):
        raise
    except ValueError:  # Python's own limit on the digits of an integer
        raise InputError(TOO_LONG) from None
    _check(parsed, depth=0)
    return parsed


def _check(value: object, depth: int) -> None:
    if depth > MAX_NESTING:
        raise InputError(TOO_DEEP)
    if isinstance(value, int) and abs(value) >= _TOO_LARGE:
        raise InputError(TOO_LONG)
    if isinstance(value, list | dict):
        for item in value.values() if isinstance(value, dict) else value:
            if depth >= MAX_NESTING or not isinstance(item, str | float):  # those need no check
                _check(item, depth + 1)
