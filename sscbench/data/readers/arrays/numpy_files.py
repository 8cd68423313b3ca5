"""The arrays of .npy and .npz files. Nothing is unpickled."""

import io
import math
import zipfile
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import IO, Any

import numpy as np
from scipy import sparse

from sscbench.arrays import Matrix
from sscbench.data.readers.arrays.variables import Frame, Variable, Variables, compressed
from sscbench.data.readers.tables.typed import record_columns
from sscbench.errors import InputError

_COMPRESSED = ("data", "indices", "indptr")
_SPARSE_PARTS = (*_COMPRESSED, "row", "col", "coords", "offsets", "format", "shape", "_is_array")


def npy_variables(stream: IO[bytes]) -> Variables:
    """Describe the one array. An array of records is a table."""

    def rewound() -> IO[bytes]:
        stream.seek(0)
        return stream

    variable, (shape, is_fortran, dtype) = _variable(rewound), _header(rewound())
    start, order = stream.tell(), "F" if is_fortran else "C"
    if dtype.names and len(shape) == 1 and not dtype.hasobject:
        found = Variables()
        size = shape[0], max(len(dtype.names), dtype.itemsize // 8)
        found.frames["array"] = Frame(size, lambda: record_columns(np.load(rewound())))
        return found
    if not dtype.hasobject and stream.seek(0, io.SEEK_END) > start + dtype.itemsize * math.prod(
        shape
    ):
        raise InputError(
            "more follows its first array, as after several calls of numpy.save on one file. "
            "Stack the arrays, and save them as one."
        )

    def slab(index: Any) -> Matrix:
        # Mapped anew each time, or every page that was read would stay resident.
        mapping: Any = np.memmap
        return np.array(mapping(stream, dtype, "r", start, shape, order)[index])

    slabs = {0: slab, -1: lambda part: slab((..., part))} if dtype.kind in "biuf" else {}
    return Variables({"array": replace(variable, slabs=slabs)})


def npz_variables(stream: IO[bytes]) -> Variables:
    """Describe its arrays, with the parts of a sparse matrix as one."""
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


def _header(stream: IO[bytes]) -> Any:
    npy: Any = np.lib.format
    is_first_version = npy.read_magic(stream) == (1, 0)
    return (npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0)(stream)


def _variable(opener: Callable[[], IO[bytes]]) -> Variable:
    shape, _, dtype = _header(opener())

    def read() -> Matrix:
        if dtype.hasobject:
            raise InputError(
                "it holds pickled Python objects, which are never loaded. Save numbers or text, "
                "as array.astype(float) or array.astype(str), or use scipy.sparse.save_npz."
            )
        if dtype.itemsize > 4096 or dtype.names:
            raise InputError(f"it holds records of type {dtype}. Save a plain numeric array.")
        return np.lib.format.read_array(opener(), allow_pickle=False)

    # Objects pass for numbers, so that choosing them explains why they are not loaded.
    return Variable(shape if shape or not dtype.hasobject else (2, 2), read, dtype.kind not in "SU")
