"""Tell by its content whether a file is one of our reports, with nothing added to it."""

import re
from collections.abc import Iterable
from pathlib import Path

from sscbench.errors import InputError

# Pictures are ours if matplotlib drew them without the date, or the name, that it adds by default.
_FORMS = {
    ".tex": rb"% Needs \\usepackage[^\n]*\n"
    rb"(\\begin\{table\*?\}((?!\\end\{table).)*+\\end\{table\*?\}\n|%[^\n]*\n|\n)++",
    ".md": rb"(\|  \|[^\n]*\n\| :-- (\| --: )++\|\n(\|[^\n]*\n)*+\n)++( *- [^\n]*\n)*+",
    ".txt": rb"([^\n]+\n){1,9}(\xe2\x94\x80){9,}\n.*",
    ".csv": rb"method,dataset,status,seeds,seeds_ok,[^\n]*,caveats\n.*",
    ".json": rb'\[\n(\{"method": [^\n]*"dataset": [^\n]*\n)++\]\n',
    ".html": rb'<!doctype html>.*<script id="data" type="application/gzip">.*</html>\s*',
    ".pdf": rb"%PDF(?!.*/CreationDate).*/Producer \(Matplotlib pdf backend.*",
    ".png": rb"\x89PNG.{33}pHYs\0\0.#\0\0.#.{9}IDAT.*",
    ".svg": rb"<\?xml(?!.*<dc:date>).*<dc:title>Matplotlib v.*",
    # What is left of a bibliography without the entries that come with the plugins.
    ".bib": rb"(@misc\{[^\n]*\n  key = [^\n]*\n  title = \{The [^\n]*\n  note = [^\n]*\n\}"
    rb"|% \S+ cites [^\n]*|\s)*+",
}


def refuse_foreign(path: Path, bibtex_entries: Iterable[str] = ()) -> None:
    """Raise `InputError` if a file is there, unless it is empty or has the form of a report."""
    try:
        content = path.read_bytes() if path.is_file() else b""
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Name another file.") from None
    # Git may have changed the line ends. A PNG's signature has both kinds.
    if (suffix := path.suffix.lower()) != ".png":
        content = content.replace(b"\r\n", b"\n")
    for entry in bibtex_entries if suffix == ".bib" else ():
        content = content.replace(entry.encode(), b"")
    if content.strip() and not re.fullmatch(_FORMS[suffix], content, re.DOTALL):
        raise InputError(
            f"{path} holds something that sscbench did not write. Move it away, or choose "
            "another place for the output."
        )
