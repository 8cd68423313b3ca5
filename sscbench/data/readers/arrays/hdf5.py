"""List the arrays of an HDF5 file, by the conventions of the program that wrote it."""

from functools import partial
from typing import IO, Any

import h5py

from sscbench.api.bounds import MAX_NESTING
from sscbench.data.readers.arrays import single_cell
from sscbench.data.readers.arrays.hdf5_dense import dense_variable, is_bare_dimension
from sscbench.data.readers.arrays.hdf5_nodes import children, is_inside, read
from sscbench.data.readers.arrays.hdf5_sparse import SPARSE_PARTS, sparse_variable
from sscbench.data.readers.arrays.matlab_hdf5 import add_matlab
from sscbench.data.readers.arrays.octave_hdf5 import add_octave
from sscbench.data.readers.arrays.pandas_hdf5 import pandas_frame
from sscbench.data.readers.arrays.variables import Frame, Variable, Variables
from sscbench.data.readers.tables.typed import record_columns


def hdf5_variables(stream: IO[bytes]) -> Variables:
    """It takes a stream, since HDF5 refuses a path that this process has open in another way."""
    file, found = h5py.File(stream, "r"), Variables()
    _add(found, "", file, seen=set(), depth=0)
    single_cell.declare(found, file)
    return found


def _add(found: Variables, name: str, node: Any, seen: set[Any], depth: int) -> None:
    if depth > MAX_NESTING or (isinstance(node, h5py.Group) and node.id in seen):
        return
    if "MATLAB_class" in node.attrs:
        add_matlab(found, name, node, seen, depth)
    elif "OCTAVE_NEW_FORMAT" in node.attrs:
        add_octave(found, name, node, seen, depth)
    elif isinstance(node, h5py.Group):
        seen.add(node.id)
        _add_group(found, name, node, seen, depth)
    elif is_inside(node) and node.dtype.names:
        _add_records(found, name, node)
    elif is_inside(node) and not is_bare_dimension(node):
        found[name] = single_cell.old_categorical(node) or dense_variable(node)


def _add_group(found: Variables, name: str, group: Any, seen: set[Any], depth: int) -> None:
    members = children(group)
    if (encoded := single_cell.encoded_variable(group)) is not None:
        found[name] = encoded
        return
    if (matrix := sparse_variable(group)) is not None:
        found[name] = matrix
        members = {key: node for key, node in members.items() if key not in SPARSE_PARTS}
    inner = found if (frame := pandas_frame(group)) is None else Variables()
    for key, node in members.items():
        _add(inner, f"{name}/{key}".lstrip("/"), node, seen, depth + 1)
    if frame is not None:
        found.frames[name] = frame
        found.update(inner)
        found.internal.update(inner)


def _add_records(found: Variables, name: str, node: Any) -> None:
    """Offer each field as an array, and all of them together as a table."""
    shape: tuple[int, ...] = node.shape or ()
    for field in node.dtype.names:
        part = node.dtype[field]
        values = partial(_field, node, field)
        found[f"{name}/{field}"] = Variable(shape + part.shape, values, part.base.kind in "biuf")
    if len(shape) == 1:
        size = (shape[0], len(node.dtype.names))
        found.frames[name] = Frame(size, lambda: record_columns(read(node)))


def _field(node: Any, field: str) -> Any:
    return read(node)[field]
