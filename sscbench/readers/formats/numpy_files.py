"""The arrays of .npy and .npz files. Nothing is unpickled."""

import math
import zipfile
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import IO, Any

import numpy as np
from scipy import sparse

from sscbench.arrays import Matrix
from sscbench.errors import InputError
from sscbench.readers.contents import SPARSE_PARTS, Contents, Variable, compressed
from sscbench.readers.request import Request


def read_npy(path: Path, request: Request) -> Any:
    """Describe the one array. An array of records is a table."""
    variable, dtype, start = _described(lambda: path.open("rb"))
    n_bytes = dtype.itemsize * math.prod(variable.shape)
    if not dtype.hasobject and path.stat().st_size > start + n_bytes:
        raise InputError("more follows its first array. Stack the arrays, and save them as one.")
    if dtype.names and len(variable.shape) == 1:
        from sscbench.readers.formats.typed import typed_table

        records = variable.load(request.memory_limit)
        return typed_table(((name, records[name]) for name in dtype.names), request)
    if dtype.kind in "biuf" and n_bytes:
        # It is mapped anew for each part, or every page that was read would stay resident.
        parts = Variable.sliceable(variable.shape, lambda at: np.array(np.load(path, "r")[at]))
        variable = replace(variable, slabs=parts.slabs)
    return Contents({"array": variable})


def read_npz(path: Path, request: Request) -> Contents:
    """Describe the arrays, with the parts of a sparse matrix as one."""
    archive = request.files.enter_context(zipfile.ZipFile(path))
    names = [name for name in archive.namelist() if name.endswith(".npy")]
    found = Contents((name[:-4], _described(partial(archive.open, name))[0]) for name in names)
    if {"format", "data", "shape"} <= found.keys():  # This is what scipy.sparse.save_npz writes.
        shape, n_stored = tuple(found["shape"].read().tolist()), math.prod(found["data"].shape)
        return Contents({"array": Variable(shape, lambda: sparse.load_npz(path), True, n_stored)})
    if {*SPARSE_PARTS, "shape"} <= found.keys() and found["shape"].shape == (2,):
        shape = tuple(found.pop("shape").read().tolist())
        parts = [found.pop(name).load(request.memory_limit) for name in SPARSE_PARTS]
        found["data"] = Variable.holding(compressed(parts, shape, len(parts[2]) == shape[0] + 1))
    return found


def _described(opener: Callable[[], IO[bytes]]) -> tuple[Variable, np.dtype[Any], int]:
    """Return an array by its header, with its type and the place where its values start."""
    npy: Any = np.lib.format
    with opener() as stream:
        is_first_version = npy.read_magic(stream) == (1, 0)
        header = npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0
        (shape, _, dtype), start = header(stream), stream.tell()

    def read() -> Matrix:
        if dtype.hasobject:
            raise InputError("it holds pickles, which are never loaded. Save numbers or text.")
        with opener() as stream:
            return npy.read_array(stream, allow_pickle=False)

    # Objects pass for a matrix of numbers, so that choosing them explains why they are not loaded.
    shape = shape if shape or not dtype.hasobject else (2, 2)
    return Variable(shape, read, dtype.kind not in "SU"), dtype, start
