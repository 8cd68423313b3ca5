"""Read LIBSVM files: `label index:value ...` on each line."""

import io
import itertools
import re
from pathlib import Path

from sscbench.api.kinds import Data
from sscbench.data.readers.reading import FeatureOrigin, Request, refuse_oversize
from sscbench.data.readers.streams import open_text
from sscbench.errors import InputError

_LINE = re.compile(r"\s*[+-]?[\d.]+(e[+-]?\d+)?(\s+(\d+|qid):[^\s:,;]+)+\s*(#.*)?\s*")


def is_libsvm(path: Path) -> bool:
    """Whether one of the first lines has the form."""
    with open_text(path) as text:
        return any(_LINE.fullmatch(line) for line in itertools.islice(text, 20))


def read_libsvm_file(request: Request) -> Data:
    """Read the file; indices may start at 0 or 1."""
    from sklearn.datasets import load_svmlight_file

    plain = io.BytesIO()
    with open_text(request.path) as text:
        for line in text:
            plain.write(line.encode())
            refuse_oversize((plain.tell() // 8,), request.memory_limit)
    plain.seek(0)
    try:
        X, y = load_svmlight_file(plain, zero_based=True)
    except (ValueError, OverflowError) as error:
        # The parser reads line by line, so the stream stands at the end of the bad one.
        row = plain.getvalue().count(b"\n", 0, plain.tell() - 1) + 1
        raise InputError(f"row {row} is not LIBSVM ({error}). Correct the row.") from None
    first = None if request.like is None else request.like.first_index
    first = int(X.nnz > 0 and X.indices.min() > 0) if first is None else first
    if X[:, :first].nnz:
        raise InputError(
            "it has the index 0, but the model's features count from 1. Add 1 to each."
        )
    request.notes.origin = FeatureOrigin(first_index=first)
    request.notes.remarks.append("LIBSVM")
    return Data(X[:, first:], None if request.options.labels is False else y)
