"""Keep a spreadsheet from running text in a CSV file as a formula."""

import re

_PLAIN_NUMBER = re.compile(r"[-+]([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")


def guarded(text: str) -> str:
    """Put an apostrophe before text that starts like a formula. A signed number stays as it is."""
    is_formula = text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r"))
    return f"'{text}" if is_formula and not _PLAIN_NUMBER.fullmatch(text) else text
