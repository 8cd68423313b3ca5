"""Errors whose message is meant for the user, and is shown without a traceback."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Bad usage or bad data. The message names the cause and the remedy."""


class UnavailableError(InputError):
    """A component lacks an optional dependency. Its runs are `skipped`."""


class PluginError(ValueError):
    """A plugin returned something that breaks its contract."""


class MemoryLimitError(MemoryError):
    """The work cannot fit under the memory limit. Raised before allocating."""


#: These are shown as their message alone.
USER_ERRORS = (InputError, PluginError, MemoryLimitError)


class SscbenchWarning(UserWarning):
    """The result stands, but the user should know something about it."""


def unknown_name(what: str, name: str, known: Iterable[str]) -> InputError:
    """Return the error for a misspelt `name`, with the nearest known one."""
    choices = sorted(known)
    if close := get_close_matches(name.lower(), choices, n=1):
        return InputError(f"Unknown {what} {name!r}. Did you mean {close[0]!r}?")
    return InputError(f"Unknown {what} {name!r}. Choose from: {', '.join(choices) or '(none)'}.")
