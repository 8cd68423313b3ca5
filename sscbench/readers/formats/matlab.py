"""MATLAB's files: by SciPy, and from version 7.3, when they are HDF5, by h5py."""

import warnings
from functools import partial
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from scipy import io, sparse

from sscbench.readers.contents import Cell, Contents, Variable, records_of
from sscbench.readers.formats import hdf5_nodes as nodes
from sscbench.readers.request import Request

_CONTAINERS = ("struct", "cell", "object", "function", "opaque")


def read_matlab(path: Path, request: Request) -> Contents:
    """List the plain arrays. Structs and cells must be loaded to see what they hold."""
    found = Contents()
    try:
        listed = io.whosmat(path, appendmat=False)
        nested = _load(path, [name for name, _, kind in listed if kind in _CONTAINERS])
    except TypeError:  # It cannot list a string, a datetime or a table.
        listed, nested = [], _load(path, None)
    for name, shape, kind in listed:
        if kind not in _CONTAINERS and not name.startswith("__"):
            read = partial(lambda name: _load(path, [name])[name], name)
            found.add(name, Variable(shape, read, kind != "char", 0 if kind == "sparse" else None))
    for name, value in nested.items():
        found.add(name, _from_scipy(value))
    return found


def _load(path: Path, names: list[str] | None) -> dict[str, Any]:
    with warnings.catch_warnings(action="ignore"):  # SciPy remarks that objects have one name.
        loaded = io.loadmat(path, appendmat=False, variable_names=names)
    return {name: value for name, value in loaded.items() if not name.startswith("__")}


def _from_scipy(value: Any) -> Any:
    if isinstance(value, io.matlab.MatlabOpaque | io.matlab.MatlabFunction) or value is None:
        return None
    if fields := value.dtype.names:
        return [{key: _from_scipy(record[key]) for key in fields} for record in value.ravel("F")]
    return Cell(value.ravel("F"), _from_scipy) if value.dtype == object else Variable.holding(value)


def from_matlab_hdf5(node: Any) -> Any:
    """Return what `Contents.add` takes."""
    kind = nodes.attribute(node, "MATLAB_class")
    if "MATLAB_object_decode" in node.attrs or kind == "function_handle":
        return None
    if "MATLAB_empty" in node.attrs:
        return Variable.holding(np.empty((0, 0)))
    if "MATLAB_sparse" in node.attrs:
        shape = (int(node.attrs["MATLAB_sparse"]), len(node["jc"]) - 1)
        if "data" not in node:
            return Variable.holding(sparse.coo_array(shape))
        return nodes.sparse_variable([node[part] for part in ("data", "ir", "jc")], shape, False)
    if isinstance(node, h5py.Group):
        fields = {key: from_matlab_hdf5(field) for key, field in nodes.children(node).items()}
        # In an array of structs, each field is a list of references with no class of its own.
        is_array = not any("MATLAB_class" in node[key].attrs for key in fields)
        return records_of(fields) if is_array else fields
    if node.dtype == object:
        return Cell(nodes.read(node).ravel(), lambda place: from_matlab_hdf5(node.file[place]))
    return nodes.column_major_variable(node, is_text=kind == "char")
