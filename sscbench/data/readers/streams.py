"""Open a file as bytes or as text, whatever it is compressed with and encoded in."""

import bz2
import codecs
import gzip
import io
import lzma
import re
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO, Any

from sscbench.errors import InputError

#: What reading a damaged compressed file raises.
UNPACKING_ERRORS = (OSError, EOFError, zlib.error, lzma.LZMAError)
_UNPACKERS: dict[bytes, Callable[[Path], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d1AY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# A spreadsheet may export all of its 2²⁰ rows, however few are filled. Twice that is no export.
_MAX_EMPTY_LINES = 2**21
# This is room for five million numbers at full precision.
_MAX_LINE_CHARACTERS = 2**27


def is_compressed(path: Path) -> bool:
    """Whether it is packed by gzip, bzip2 or xz."""
    return _unpacker(path) is not None


def open_bytes(path: Path) -> IO[bytes]:
    """Open a file, unpacking it on the fly."""
    unpack = _unpacker(path)
    return unpack(path) if unpack else path.open("rb")


def open_text(path: Path) -> IO[str]:
    """Open a text file in the encoding that it shows."""
    with open_bytes(path) as stream:
        head = stream.read(4096)
    encoding = next((e for mark, e in _BYTE_ORDER_MARKS.items() if head.startswith(mark)), "utf-8")
    if encoding == "utf-8" and head.count(0) > len(head) // 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    return io.TextIOWrapper(open_bytes(path), encoding, errors="sscbench-legacy")


def text_lines(path: Path) -> Iterator[str]:
    """Yield every line. A small packed file can hold billions that are empty, which is refused."""
    n_empty = n_filled = 0
    with open_text(path) as text:
        while line := text.readline(_MAX_LINE_CHARACTERS):
            if len(line) == _MAX_LINE_CHARACTERS:
                raise InputError(
                    f"line {n_empty + n_filled + 1} has over {_MAX_LINE_CHARACTERS:,} characters. "
                    "Give each sample a line of its own."
                )
            if line.lstrip(' \t\n,;|"')[:1] not in ("", "#", "%"):
                n_filled += 1
            elif (n_empty := n_empty + 1) > _MAX_EMPTY_LINES + 2 * n_filled:
                raise InputError(
                    f"it has over {_MAX_EMPTY_LINES:,} lines that are empty or comments. "
                    "Remove them."
                )
            yield line


def decoded(text: bytes) -> str:
    """Decode UTF-8, or else Windows' Western code page."""
    return text.decode(errors="sscbench-legacy")


def _unpacker(path: Path) -> Callable[[Path], Any] | None:
    with path.open("rb") as stream:
        head = stream.read(8)
    return next((unpack for magic, unpack in _UNPACKERS.items() if re.match(magic, head)), None)


def _as_western(error: UnicodeError) -> tuple[str, int]:
    # Under another code page labels look odd, but numbers are the same and labels stay distinct.
    if not isinstance(error, UnicodeDecodeError):
        raise error
    return error.object[error.start : error.end].decode("cp1252", "backslashreplace"), error.end


codecs.register_error("sscbench-legacy", _as_western)
