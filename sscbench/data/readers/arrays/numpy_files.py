"""The arrays of .npy and .npz files. Nothing is unpickled."""

import math
import zipfile
from collections.abc import Callable
from functools import partial
from typing import IO, Any

import numpy as np
from scipy import sparse

from sscbench.arrays import Matrix
from sscbench.data.readers.arrays.variables import Variable, Variables, compressed
from sscbench.errors import InputError

_COMPRESSED = ("data", "indices", "indptr")
_SPARSE_PARTS = (*_COMPRESSED, "row", "col", "coords", "offsets", "format", "shape", "_is_array")


def npy_variables(stream: IO[bytes]) -> Variables:
    """The one array."""

    def rewound() -> IO[bytes]:
        stream.seek(0)
        return stream

    return Variables({"array": _variable(rewound)})


def npz_variables(stream: IO[bytes]) -> Variables:
    """Its arrays, with the parts of a sparse matrix as one."""
    archive = zipfile.ZipFile(stream)
    found = Variables(
        (name.removesuffix(".npy"), _variable(partial(archive.open, name)))
        for name in archive.namelist()
        if name.endswith(".npy")
    )
    has_parts = {"format", "data"} <= found.keys() or set(_COMPRESSED) <= found.keys()
    if not has_parts or "shape" not in found or found["shape"].shape != (2,):
        return found
    parts = {name: found.pop(name) for name in _SPARSE_PARTS if name in found}
    shape = tuple(int(length) for length in parts["shape"].read())

    def read() -> Matrix:
        if "format" in parts:
            stream.seek(0)
            return sparse.load_npz(stream)
        by_rows = parts["indptr"].shape == (shape[0] + 1,)
        return compressed([parts[name].read() for name in _COMPRESSED], shape, by_rows)

    largest = max(math.prod(part.shape) for part in parts.values())
    found["data" if found else "array"] = Variable(shape, read, n_stored=largest)
    return found


def _variable(opener: Callable[[], IO[bytes]]) -> Variable:
    npy: Any = np.lib.format
    is_first_version = npy.read_magic(stream := opener()) == (1, 0)
    read_header = npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0
    shape, _, dtype = read_header(stream)

    def read() -> Matrix:
        if dtype.hasobject:
            raise InputError(
                "it holds pickled Python objects, which are never loaded. Save numbers or text, "
                "as array.astype(float) or array.astype(str), or use scipy.sparse.save_npz."
            )
        if dtype.itemsize > 4096 or dtype.names:
            raise InputError(f"it holds records of type {dtype}. Save a plain numeric array.")
        return npy.read_array(opener(), allow_pickle=False)

    # Objects pass for numbers, so that choosing them explains why they are not loaded.
    return Variable(shape if shape or not dtype.hasobject else (2, 2), read, dtype.kind not in "SU")
