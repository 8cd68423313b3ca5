"""The matrix of a Matrix Market file."""

import io
from typing import IO

from scipy.io import mminfo, mmread

from sscbench.data.readers.arrays.variables import Variable, Variables


def matrix_market_variables(stream: IO[bytes]) -> Variables:
    """The one matrix, dense or sparse."""
    # SciPy's parser runs past a last line that has no end, and past a zero byte.
    content = stream.read().replace(b"\0", b"?") + b"\n"
    n_rows, n_columns, n_entries, kind, *_ = mminfo(io.BytesIO(content))
    n_stored = int(n_entries) if kind == "coordinate" else None
    matrix = Variable((n_rows, n_columns), lambda: mmread(io.BytesIO(content)), n_stored=n_stored)
    return Variables({"array": matrix}, often_columns=True)
