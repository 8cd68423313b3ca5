"""List the arrays in .npy, .npz, .mat and HDF5 files without loading them. Never unpickles."""

import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import IO, Any

import numpy as np

from sscbench.arrays import Matrix
from sscbench.errors import InputError


@dataclass(frozen=True)
class Variable:
    """An array's declared shape, and a way to load it."""

    shape: tuple[int, ...]
    load: Callable[[], Matrix]


@contextmanager
def open_variables(path: Path) -> Iterator[dict[str, Variable]]:
    """Yield the file's arrays by name. The content decides the format, not the suffix."""
    import h5py

    with path.open("rb") as stream:
        magic = stream.read(6)
    if magic == b"\x93NUMPY":
        yield {"array": _npy_variable(lambda: path.open("rb"))}
    elif magic.startswith(b"PK"):
        with zipfile.ZipFile(path) as archive:
            yield _npz_variables(archive, path)
    elif h5py.is_hdf5(path):
        with h5py.File(path, "r", locking=False) as file:
            yield _hdf5_variables(file)
    elif path.suffix.lower() == ".mat":
        yield _mat_variables(path)
    else:
        raise InputError(f"it is not a {path.suffix} file inside. Save it again, or rename it.")


def _npy_variable(opener: Callable[[], IO[bytes]]) -> Variable:
    npy: Any = np.lib.format
    with opener() as stream:
        is_first_version = npy.read_magic(stream) == (1, 0)
        read_header = npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0
        shape, _, dtype = read_header(stream)

    def load() -> Matrix:
        if dtype.hasobject:
            raise InputError(
                "it holds pickled Python objects, which are never loaded. "
                "Save numbers or text: array.astype(float) or array.astype(str)."
            )
        if dtype.itemsize > 4096 or dtype.names:
            raise InputError(f"it holds records of type {dtype}. Save a plain numeric array.")
        with opener() as stream:
            return npy.read_array(stream, allow_pickle=False)

    return Variable(shape, load)


def _npz_variables(archive: zipfile.ZipFile, path: Path) -> dict[str, Variable]:
    variables = {
        name.removesuffix(".npy"): _npy_variable(partial(archive.open, name))
        for name in archive.namelist()
        if name.endswith(".npy")
    }
    if {"format", "shape", "data"} <= variables.keys() and variables["shape"].shape == (2,):
        from scipy.sparse import load_npz

        shape = tuple(int(length) for length in variables["shape"].load())
        if all(np.prod(part.shape) <= np.prod(shape) + 2 for part in variables.values()):
            return {"array": Variable(shape, lambda: _checked_sparse(load_npz(path)))}
    return variables


def _mat_variables(path: Path) -> dict[str, Variable]:
    from scipy.io import loadmat, whosmat

    def load(name: str) -> Matrix:
        array = loadmat(path, variable_names=[name])[name]
        if array.dtype.kind == "O":  # a cell array, usually of class names
            return np.array([np.squeeze(cell).item() for cell in array.ravel()])
        return _checked_sparse(array) if hasattr(array, "toarray") else array

    return {
        name: Variable(shape, partial(load, name))
        for name, shape, kind in whosmat(path)
        if kind not in ("struct", "function", "object", "opaque")
    }


def _hdf5_variables(file: Any) -> dict[str, Variable]:
    import h5py

    variables: dict[str, Variable] = {}

    def visit(name: str, node: Any) -> None:
        if name.startswith("#") or "MATLAB_sparse" in node.parent.attrs:
            return
        if "MATLAB_sparse" in node.attrs:
            shape = (int(node.attrs["MATLAB_sparse"]), len(node["jc"]) - 1)
            variables[name] = Variable(shape, partial(_matlab_sparse, node, shape))
        # External and virtual datasets would read other files than the one that was named.
        elif isinstance(node, h5py.Dataset) and not (node.external or node.is_virtual):
            if "MATLAB_class" in node.attrs:  # MATLAB stores the axes in reverse
                variables[name] = Variable(node.shape[::-1], partial(_matlab_dense, node))
            else:
                variables[name] = Variable(node.shape or (), partial(_hdf5_dense, node))

    file.visititems(visit)
    return variables


def _hdf5_dense(node: Any) -> Matrix:
    return node.asstr()[()].astype(str) if node.dtype.kind in "OS" else node[()]


def _matlab_dense(node: Any) -> Matrix:
    if node.dtype.kind != "O":
        return node[()].T
    cells = (node.file[reference][()].ravel() for reference in node[()].ravel())
    return np.array(["".join(map(chr, c)) if c.dtype == np.uint16 else c.item() for c in cells])


def _matlab_sparse(node: Any, shape: tuple[int, int]) -> Matrix:
    from scipy.sparse import csc_array

    if "data" not in node:
        return csc_array(shape)
    stored = slice(shape[0] * shape[1])
    parts = (node["data"][stored], *(node[k][()].astype(np.int64) for k in ("ir", "jc")))
    return _checked_sparse(csc_array(parts, shape=shape))


def _checked_sparse(matrix: Matrix) -> Matrix:
    # SciPy trusts the indices, and a damaged file would make it write out of bounds.
    if hasattr(matrix, "check_format"):
        matrix.check_format(full_check=True)
    return matrix
