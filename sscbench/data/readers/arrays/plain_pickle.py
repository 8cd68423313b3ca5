"""Take the plain values out of a pickle, and run nothing that it names.

pandas stores column names and text as pickles inside its HDF5 files. Its own reader would call
any function that such a file names, so here every name stands for an inert `Foreign` record.
"""

import io
import pickle
import pickletools
from typing import Any

import numpy as np

# The deepest that pandas nests is a tuple in a list of names, in a tuple in a list of axes.
_MAX_DEPTH = 4


class Foreign:
    """What a pickle wanted to build: the name of the maker, its arguments and its state."""

    maker = ""
    arguments: tuple[Any, ...] = ()
    state: Any = None

    def __init__(self, *arguments: Any) -> None:
        self.arguments = arguments

    def __setstate__(self, state: Any) -> None:
        self.state = state


class _InertUnpickler(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> type[Foreign]:
        return type(name, (Foreign,), {"maker": name})


def plain_values(content: bytes) -> Any:
    """Return lists, dicts, text and numbers as they are, and NumPy's arrays as arrays."""
    for code, argument, _ in pickletools.genops(content):
        # The unpickler would allocate a table as long as the largest index. Extension codes could
        # reach a class that is cached, past `find_class`.
        if code.name.startswith("EXT") or (
            "PUT" in code.name and int(argument or 0) > len(content)
        ):
            raise ValueError("a pickled name is malformed")
    return _plain(_InertUnpickler(io.BytesIO(content), encoding="latin1").load(), depth=0)


def _plain(value: Any, depth: int) -> Any:
    if isinstance(value, type):  # This is a constant, such as pandas' NA.
        return None
    if depth > _MAX_DEPTH:
        return value
    if isinstance(value, list | tuple):
        return [_plain(item, depth + 1) for item in value]
    if not isinstance(value, Foreign):
        return value
    if value.maker == "encode":  # Old protocols spell bytes this way.
        return value.arguments[0].encode("latin1")
    if value.maker == "scalar":
        return _numbers(value.arguments[1], value.arguments[0]).item()
    if value.maker == "_frombuffer":
        return _numbers(*value.arguments[:2])
    if value.maker != "_reconstruct":
        return value
    _, shape, dtype, _, items = value.state
    if not isinstance(items, list):
        return _numbers(items, dtype)
    return np.fromiter(_plain(items, depth + 1), object, len(items)).reshape(shape)


def _numbers(content: Any, dtype: Foreign) -> Any:
    code, byte_order = dtype.arguments[0], dtype.state[1]
    return np.frombuffer(_plain(content, 0), np.dtype(code).newbyteorder(byte_order))
