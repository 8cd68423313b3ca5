"""Make the standard streams usable, when they are closed or cannot encode our symbols."""

import codecs
import io
import os
import sys
import unicodedata

_SPELLINGS = {"±": "+/-", "×": "x", "–": "-", "−": "-", "†": "*", "‡": "**", "‖": "||", "·": "*"}
_SPELLINGS |= {"²": "^2", "ᵀ": "^T", "≈": "~", "≥": ">=", "≤": "<=", "⟨": "<", "⟩": ">", "½": "1/2"}


def mend_streams() -> None:
    """A closed stream leads nowhere, and a character that cannot be encoded is spelt out."""
    codecs.register_error("sscbench-spell", _spell)
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        if getattr(sys, name) is None:
            setattr(sys, name, os.fdopen(os.open(os.devnull, os.O_RDWR), mode))
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="sscbench-spell")


def _spell(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return "".join(map(_in_ascii, error.object[error.start : error.end])), error.end


def _in_ascii(character: str) -> str:
    plain = _SPELLINGS.get(character) or unicodedata.normalize("NFKC", character)
    if (name := unicodedata.name(character, "")).startswith("GREEK SMALL LETTER "):
        plain = name.rpartition(" ")[2].lower().replace("lamda", "lambda")
    return plain.encode("ascii", "backslashreplace").decode()
