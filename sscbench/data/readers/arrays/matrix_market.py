"""The matrix of a Matrix Market file, with the names that 10x's software writes beside it."""

import io
import re
import warnings
from pathlib import Path

import numpy as np
from scipy.io import mminfo, mmread

from sscbench.arrays import Matrix
from sscbench.data.readers.arrays.variables import Variable, Variables
from sscbench.data.readers.streams import text_lines
from sscbench.errors import InputError

_WHOLE = r"[-+]?[0-9]++"
_REAL = r"[-+]?+(?:[0-9]++\.?+[0-9]*+|\.[0-9]++|(?i:nan|inf(?:inity)?))(?:[eE][-+]?+[0-9]++)?+"
_VALUES = {"pattern": [], "integer": [_WHOLE], "complex": [_REAL, _REAL]}


def matrix_market_variables(path: Path) -> Variables:
    """Describe the one matrix, which is dense or sparse."""
    # SciPy's parser runs past a last line that has no end, and past a zero byte.
    buffer = io.StringIO()
    buffer.writelines(text_lines(path))
    text = buffer.getvalue().replace("\0", "?") + "\n"
    n_rows, n_columns, n_entries, form, field, _ = mminfo(io.BytesIO(content := text.encode()))
    _refuse_malformed(text, form, field)
    shape, n_stored = (n_rows, n_columns), int(n_entries) if form == "coordinate" else None
    found = Variables(often_columns=True)
    for file, length in zip(names_beside(path), shape, strict=False):
        rows = [line.rstrip("\n").split("\t") for line in text_lines(file) if line.strip()]
        if len(rows) != length:
            raise InputError(
                f"{file.name} beside it has {len(rows)} names where the matrix has {length}. "
                "Keep only the files of one matrix together."
            )
        keys = ("gene_names", "gene_ids") if not found else ("barcodes",)
        for key, place in zip(keys, (1, 0), strict=False):
            names = [row[min(place if len(keys) > 1 else 0, len(row) - 1)] for row in rows]
            found[key] = Variable.holding(np.array(names))
    found["array"] = Variable(
        shape,
        lambda: _values(content),
        n_stored=n_stored,
        layout="columns" if found else None,
        axis_names={0: ["gene_ids", "gene_names"], 1: ["barcodes"]} if found else {},
    )
    found.features = "array"
    return found


def _values(content: bytes) -> Matrix:
    with warnings.catch_warnings():
        # SciPy announces that it will return another sparse class. Either one serves here.
        warnings.simplefilter("ignore", DeprecationWarning)
        return mmread(io.BytesIO(content))


def names_beside(path: Path) -> list[Path]:
    """Return the files of genes and of barcodes that belong to a `matrix.mtx`, if both exist."""
    if (named := re.fullmatch(r"(.*)matrix\.mtx(\.gz)?", path.name)) is None:
        return []
    found = []
    for stems in (("features", "genes"), ("barcodes",)):
        names = [f"{named[1]}{stem}.tsv{packing}" for stem in stems for packing in ("", ".gz")]
        found += [path.with_name(name) for name in names if path.with_name(name).is_file()][:1]
    return found if len(found) == 2 else []


def _refuse_malformed(text: str, form: str, field: str) -> None:
    """SciPy reads as much of a value as it understands, so that 1,5 would become 1."""
    places = [_WHOLE, _WHOLE] if form == "coordinate" else []
    entry = r"[ \t]++".join(places + _VALUES.get(field, [_REAL]))
    header = re.match(r"(?:[ \t]*+(?:%.*)?\n)*+.*\n", text)
    sound = re.compile(rf"(?:[ \t]*+(?:{entry})?[ \t]*+\n)*+")
    body = sound.match(text, header.end() if header else 0)
    if body is not None and body.end() < len(text):
        line = text[body.end() : text.index("\n", body.end())]
        number = text.count("\n", 0, body.end()) + 1
        raise InputError(
            f"line {number} holds {line[:40]!r}, which is no entry of a matrix of the type "
            f"{field}. Correct the line."
        )
