"""The arrays of the text files that Octave saves by default."""

import math
import re
from collections import deque
from typing import IO, Any

import numpy as np
from scipy import sparse

from sscbench.api.bounds import MAX_NESTING, TOO_DEEP
from sscbench.data.readers.arrays.matlab import add_nested
from sscbench.data.readers.arrays.variables import Variables
from sscbench.data.readers.streams import decoded
from sscbench.errors import InputError

_NUMERIC = r"(sparse )?((u?int\d+|float|bool) )?(scalar|matrix)|bool|(double_)?range"
_Block = tuple[str, str, dict[str, str], list[str]]


def octave_variables(stream: IO[bytes]) -> Variables:
    """All that it holds, loaded."""
    text = decoded(stream.read()).replace("\r\n", "\n")
    blocks = deque(map(_block, re.split(r"^# name: ", text, flags=re.MULTILINE)[1:]))
    found = Variables(often_columns=True)
    while blocks:
        add_nested(found, dict([_take(blocks, depth=0)]))
    return found


def _block(text: str) -> _Block:
    name, *lines = text.split("\n")
    facts = dict(line[2:].partition(": ")[::2] for line in lines if line.startswith("# "))
    body = [line for line in lines if line and not line.startswith("# ")]
    return name, facts["type"].removeprefix("global "), facts, body


def _take(blocks: deque[_Block], depth: int) -> tuple[str, Any]:
    """The next variable. What a struct or a cell holds follows it, as further blocks."""
    if depth > MAX_NESTING:
        raise InputError(TOO_DEEP)
    name, kind, facts, body = blocks.popleft()
    if "ndims" in facts:
        shape = tuple(map(int, body.pop(0).split()))
    else:
        shape = int(facts.get("rows", 1)), int(facts.get("columns", 1))
    if kind.endswith("struct"):
        return name, dict(_take(blocks, depth + 1) for _ in range(int(facts["length"])))
    if kind == "cell":
        items = [_take(blocks, depth + 1)[1] for _ in range(math.prod(shape))]
        return name, np.fromiter(items, object, len(items)).reshape(shape, order="F")
    if kind.endswith("string"):
        return name, np.array(body, dtype=str)
    if not re.fullmatch(_NUMERIC, kind):
        return name, None
    values = np.array(" ".join(body).replace("NA", "nan").split(), dtype=np.float64)
    if kind.startswith("sparse"):
        rows, columns, entries = values.reshape(int(facts["nnz"]), 3).T
        return name, sparse.coo_array(
            (entries, (rows.astype(int) - 1, columns.astype(int) - 1)), shape
        )
    if kind.endswith("range"):
        first, last, step = values
        is_short = abs(last - first) < 1e7 * abs(step)
        return name, np.arange(first, last + step / 2, step)[None] if is_short else None
    return name, values.reshape(shape, order="F" if "ndims" in facts else "C")
