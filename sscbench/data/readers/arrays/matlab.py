"""The arrays of MATLAB's files before version 7.3, those inside structs and cells included."""

import warnings
from collections.abc import Iterator, Mapping
from functools import partial
from typing import IO, Any

import numpy as np
from scipy import io, sparse

from sscbench.data.readers.arrays.variables import Variable, Variables

_CONTAINERS = ("struct", "cell", "object")


def matlab_variables(stream: IO[bytes]) -> Variables:
    """List the plain arrays. Structs and cells must be loaded to see what they hold."""
    found = Variables(often_columns=True)
    try:
        listed = io.whosmat(stream)
    except TypeError:  # it cannot list a string, a datetime or a table
        loaded = _load(stream, None)
    else:
        loaded = _load(stream, [name for name, _, kind in listed if kind in _CONTAINERS])
        for name, shape, kind in listed:
            if kind in ("function", "opaque"):
                found.objects.append(name)
            elif kind not in _CONTAINERS and not name.startswith("__"):
                read, n_stored = partial(_load_one, stream, name), 0 if kind == "sparse" else None
                found[name] = Variable(tuple(shape), read, kind != "char", n_stored)
    add_nested(found, loaded)
    return found


def add_nested(found: Variables, values: Mapping[str, Any]) -> None:
    """Add arrays under MATLAB's own names for them: `data.fea`, `views{2}`, `people(3).faces`."""
    for name, value in values.items():
        for path, array in _flattened(name, value):
            if array is None:
                found.objects.append(path)
            else:
                found[path] = Variable.holding(array)


def _flattened(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    if isinstance(value, io.matlab.MatlabOpaque | io.matlab.MatlabFunction) or value is None:
        yield name, None
    elif isinstance(value, dict):
        for field, inner in value.items():
            yield from _flattened(f"{name}.{field}", inner)
    elif sparse.issparse(value) or not (value.dtype.names or value.dtype.kind == "O"):
        yield name, value
    elif value.dtype.names:
        for number, record in enumerate(value.ravel(order="F"), start=1):
            fields = {field: record[field] for field in value.dtype.names}
            yield from _flattened(name if value.size == 1 else f"{name}({number})", fields)
    elif all(_is_single(cell) for cell in value.flat):  # usually the names of the classes
        singles = [cell.item() if cell.size else "" for cell in value.flat]
        yield name, np.array(singles).reshape(value.shape)
    else:
        for number, cell in enumerate(value.ravel(order="F"), start=1):
            yield from _flattened(f"{name}{{{number}}}", cell)


def _is_single(cell: Any) -> bool:
    return type(cell) is np.ndarray and cell.size <= 1 and cell.dtype.kind in "biufU"


def _load(stream: IO[bytes], names: list[str] | None) -> dict[str, Any]:
    if names == []:
        return {}
    stream.seek(0)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # objects all go by one name, which SciPy remarks on
        loaded = io.loadmat(stream, variable_names=names)
    return {name: value for name, value in loaded.items() if not name.startswith("__")}


def _load_one(stream: IO[bytes], name: str) -> Any:
    return _load(stream, [name])[name]
