"""The arrays of MATLAB's files from version 7.3, under the names that older files give them."""

import math
from functools import partial
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from sscbench.api.bounds import MAX_NESTING
from sscbench.data.readers.arrays.hdf5_nodes import (
    children,
    is_inside,
    read,
    refuse_unwritten,
    text,
    written_share,
)
from sscbench.data.readers.arrays.hdf5_sparse import sparse_variable
from sscbench.data.readers.arrays.variables import Variable, Variables

# Whether a cell holds a word or a number in each place is judged by this many places.
_CELLS_TRIED = 200


def add_matlab(found: Variables, name: str, node: Any, seen: set[Any], depth: int) -> None:
    """Add the array at `node`, or those inside it. MATLAB stores every array's axes in reverse."""
    kind, is_group = text(node.attrs.get("MATLAB_class")), isinstance(node, h5py.Group)
    if depth > MAX_NESTING or "MATLAB_empty" in node.attrs or node.id in seen:
        return
    if is_group or kind == "cell":
        seen.add(node.id)
    found.often_columns = True
    inner: dict[str, Any] = {}
    if "MATLAB_object_decode" in node.attrs or kind == "function_handle":
        found.objects.append(name)
    elif is_group and (matrix := sparse_variable(node)) is not None:
        found[name] = matrix
    elif is_group:
        inner = _fields(name, node)
    elif not is_inside(node):
        return
    elif kind == "char":
        found[name] = Variable(node.shape[:0:-1], partial(_words, node), is_numeric=False)
    elif kind != "cell":
        found[name] = _numeric(node)
    elif all(_is_single(node.file[each]) for each in read(node).ravel()[:_CELLS_TRIED]):
        found[name] = Variable(node.shape[::-1], partial(_singles, node), is_numeric=False)
    else:
        cells = enumerate(read(node).ravel(), start=1)
        inner = {f"{name}{{{number}}}": node.file[reference] for number, reference in cells}
    for path, member in inner.items():
        add_matlab(found, path, member, seen, depth + 1)


def _fields(name: str, struct: Any) -> dict[str, Any]:
    """In an array of structs, each field is a list of references with no class of its own."""
    fields = {}
    for field, node in children(struct).items():
        if "MATLAB_class" in node.attrs or not is_inside(node) or node.dtype.kind != "O":
            fields[f"{name}.{field}"] = node
            continue
        for number, reference in enumerate(read(node).ravel(), start=1):
            record = name if node.size == 1 else f"{name}({number})"
            fields[f"{record}.{field}"] = node.file[reference]
    return fields


def _numeric(node: Any) -> Variable:
    share = written_share(node)

    def values(index: Any = ()) -> NDArray[Any]:
        refuse_unwritten(node, share)
        stored = read(node, index).T
        return np.asarray(stored["real"] + 1j * stored["imag"] if stored.dtype.names else stored)

    slabs = {0: lambda part: values((..., part)), -1: values}
    return Variable(node.shape[::-1], values, slabs=slabs)


def _words(node: Any) -> NDArray[Any]:
    """Return the rows of a character matrix, which holds UTF-16."""
    codes = read(node)
    rows = codes.reshape(len(codes), -1).T
    if codes.itemsize == 4:
        return np.array(["".join(map(chr, row)) for row in rows])
    return np.array([row.astype("<u2").tobytes().decode("utf-16-le", "replace") for row in rows])


def _is_single(node: Any) -> bool:
    if not is_inside(node) or (kind := text(node.attrs.get("MATLAB_class"))) == "cell":
        return False
    if "MATLAB_empty" in node.attrs:
        return True
    return math.prod(node.shape[1:] if kind == "char" else node.shape) == 1


def _singles(cell: Any) -> NDArray[Any]:
    """Return a cell's words or numbers. An empty place is a missing one."""
    values = []
    for node in (cell.file[reference] for reference in read(cell).T.ravel()):
        is_word = text(node.attrs.get("MATLAB_class")) == "char"
        is_empty = "MATLAB_empty" in node.attrs
        values.append("" if is_empty else (_words(node) if is_word else read(node)).item())
    return np.array(values)
