"""What Octave saves as text, by default, or as HDF5. No library reads either."""

import math
import re
from collections import deque
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from sscbench.readers.cells import as_name
from sscbench.readers.contents import Cell, Contents, Variable, records_of
from sscbench.readers.formats import hdf5_nodes as nodes
from sscbench.readers.formats.streams import open_text
from sscbench.readers.request import Request

_VARIABLE = re.compile(r"(?m)^[#%] name: (.*)\n(?=[#%] type: )")
_FACT = re.compile(r"(?m)^[#%] ([\w, ]+?)(?:: (.*))?$")
_REAL = re.compile(r"(sparse )?((?P<whole>u?int\d+) |float |bool )?(scalar|(null_)?matrix)|bool")


def read_octave(path: Path, request: Request) -> Contents:
    """Load all that a text file holds."""
    with open_text(path, request) as text:
        parts, found = deque(_VARIABLE.split(text.read())[1:]), Contents()
    while parts:
        found.add(*_next_variable(parts))
    return found


def _next_variable(parts: deque[str]) -> tuple[str, Any]:
    """Take a name and its text. What a struct or a cell holds comes next among the `parts`."""
    name, text = parts.popleft().strip(), parts.popleft()
    facts = dict(_FACT.findall(text))
    kind, body = facts["type"].removeprefix("global ").strip(), _FACT.sub("", text).strip()
    if kind.endswith("string"):
        rows = re.split(r"(?m)^[#%] length: \d+\n", text)[1:]
        return name, Variable.holding(np.array([row.rstrip("\n") for row in rows], dtype=str))
    shape = tuple(int(facts.get(key, 1)) for key in ("rows", "columns"))
    if "ndims" in facts:
        lengths, _, body = body.partition("\n")
        shape = tuple(map(int, lengths.split()))
    if kind == "lazy_index":  # This is how the results of find and sort are saved.
        return name, _next_variable(parts)[1]
    if kind == "cell":
        return name, Cell([_next_variable(parts)[1] for _ in range(math.prod(shape))], lambda x: x)
    if (real := _REAL.fullmatch(kind)) is None:
        # The fields of structs and objects follow them, and so does what a function has captured.
        fields = dict(_next_variable(parts) for _ in range(int(facts.get("length", 0))))
        if kind == "struct":
            return name, records_of(fields)
        return name, fields if kind == "scalar struct" else None
    values = np.array(body.replace("NA", "nan").split(), dtype=real["whole"] or np.float64)
    if kind.startswith("sparse"):
        places, entries = values.reshape(-1, 3)[:, :2].T.astype(int) - 1, values[2::3]
        return name, Variable.holding(sparse.coo_array((entries, tuple(places)), shape))
    return name, Variable.holding(values.reshape(shape, order="F" if "ndims" in facts else "C"))


def from_octave_hdf5(group: Any) -> Any:
    """Return what `Contents.add` takes. Each variable is a group of its type and its value."""
    if "OCTAVE_EMPTY_MATRIX" in group.attrs:
        return Variable.holding(np.empty((0, 0)))
    kind, node = as_name(nodes.read(group["type"]).item()), nodes.children(group)["value"]
    if kind.endswith("struct"):
        fields = {key: from_octave_hdf5(field) for key, field in nodes.children(node).items()}
        return records_of(fields) if kind == "struct" else fields
    if kind == "cell":  # Its places are called _0, _1 and so on.
        places = {int(key[1:]): item for key, item in nodes.children(node).items() if key != "dims"}
        return Cell([places[place] for place in sorted(places)], from_octave_hdf5)
    if kind.startswith("sparse"):
        shape = (int(nodes.read(node["nr"])), int(nodes.read(node["nc"])))
        return nodes.sparse_variable([node[key] for key in ("data", "ridx", "cidx")], shape, False)
    is_read = _REAL.fullmatch(kind) or kind.endswith("string")
    return nodes.column_major_variable(node, is_text=kind.endswith("string")) if is_read else None
