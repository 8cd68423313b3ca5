"""Read a user's file: recognise it, hand it to its reader, and join labels from another file."""

import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from sscbench.api.kinds import Data
from sscbench.arrays import Matrix
from sscbench.data.readers import pictures
from sscbench.data.readers.arrays.choosing import read_arrays
from sscbench.data.readers.arrays.hdf5 import hdf5_variables
from sscbench.data.readers.arrays.matlab import matlab_variables
from sscbench.data.readers.arrays.matrix_market import matrix_market_variables
from sscbench.data.readers.arrays.names import is_like_labels
from sscbench.data.readers.arrays.numpy_files import npy_variables, npz_variables
from sscbench.data.readers.arrays.octave import octave_variables
from sscbench.data.readers.arrays.variables import Variables
from sscbench.data.readers.formats import Format, recognise
from sscbench.data.readers.labels import as_classes, from_one_hot
from sscbench.data.readers.libsvm_file import read_libsvm_file
from sscbench.data.readers.reading import (
    FeatureOrigin,
    ReadOptions,
    Request,
    damage_of,
    refuse_oversize,
)
from sscbench.data.readers.streams import UNPACKING_ERRORS, is_compressed, open_bytes
from sscbench.data.readers.tables import typed
from sscbench.data.readers.tables.label_file import read_text_labels
from sscbench.data.readers.tables.table import read_text_table
from sscbench.errors import InputError
from sscbench.host.resources import machine_memory
from sscbench.numerics.samples import dense

_LISTERS: dict[Format, Callable[[IO[bytes]], Variables]] = {
    Format.NPY: npy_variables,
    Format.NPZ: npz_variables,
    Format.MATLAB: matlab_variables,
    Format.HDF5: hdf5_variables,
    Format.OCTAVE: octave_variables,
    Format.MATRIX_MARKET: matrix_market_variables,
}
_ARRAY_OPTIONS = "features labels layout"
_TABLE_OPTIONS = f"{_ARRAY_OPTIONS} ignore"
# Each with the options that it heeds.
_READERS: dict[Format, tuple[Callable[[Request], Data], str]] = {
    Format.TEXT: (read_text_table, f"{_TABLE_OPTIONS} header decimal"),
    Format.WORKBOOK: (typed.read_workbook, f"{_TABLE_OPTIONS} header decimal sheet"),
    Format.PARQUET: (typed.read_parquet, _TABLE_OPTIONS),
    Format.FEATHER: (typed.read_feather, _TABLE_OPTIONS),
    Format.LIBSVM: (read_libsvm_file, ""),
    Format.PICTURES: (pictures.read_pictures, "size"),
    Format.PICTURE: (pictures.read_pages, "size"),
}


def read_requested(request: Request) -> Data:
    """Samples and labels as the file has them, or `InputError` with its name and a remedy."""
    path, options, memory_limit = request.path, request.options, request.memory_limit
    if label_file := _label_file(path, options):
        with _blamed(label_file):
            labels = _read_labels(label_file, memory_limit)
        request = replace(request, labels=labels, options=replace(options, labels=False))
    with _blamed(path):
        data = _read(request)
        if request.labels is not None and label_file is not None:
            request.notes.remarks.append(f"labels from {label_file.name}")
            data = data if data.y is not None else _with_labels(data, request.labels, request)
        if data.y is not None:
            data = replace(data, y=as_classes(data.y, replace(request, options=options)))
    return data


def read_array(path: str | Path, *, memory_limit: int | None = None) -> Matrix:
    """A file's labels, or else its only array, without axes of length 1. It may be sparse."""
    with _blamed(path := Path(path)):
        return _only_array(path, recognise(path), memory_limit or machine_memory())


def files_read(path: Path, options: ReadOptions) -> list[Path]:
    """The files that the samples and the labels are taken from."""
    below = pictures.files_below(path) if path.is_dir() else []
    own = [file for file in below if pictures.is_picture(file.name)] or [path] * path.is_file()
    return [*own, *filter(None, [_label_file(path, options)])]


def _read(request: Request) -> Data:
    form = recognise(request.path)
    reader, heeded = _READERS.get(form, (None, _ARRAY_OPTIONS))
    for name, value in vars(request.options).items():
        if value is not None and name not in heeded.split() and (name, value) != ("labels", False):
            request.notes.warnings.append(f"{name}= has no effect on a {form}.")
    with ExitStack() as own:
        opened = request.kept_open or own
        path = opened.enter_context(_unpacked(request.path, form, request.memory_limit))
        if reader is not None:
            return reader(replace(request, path=path))
        return read_arrays(opened.enter_context(_variables(path, form)), request)


@contextmanager
def _blamed(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{path.name}: {error}") from None
    except UNPACKING_ERRORS as error:
        if reason := getattr(error, "strerror", None):
            raise InputError(f"{path.name}: cannot read it ({reason}). Check the file.") from None
        raise InputError(f"{path.name}: it is damaged ({error}). Save or copy it again.") from None


@contextmanager
def _unpacked(path: Path, form: Format, memory_limit: int) -> Iterator[Path]:
    """Text is unpacked as it is read. Other formats need a file that they can move about in."""
    if form in (Format.TEXT, Format.LIBSVM) or path.is_dir() or not is_compressed(path):
        yield path
        return
    with tempfile.TemporaryDirectory() as folder:
        with open_bytes(path) as packed, (plain := Path(folder, path.stem)).open("wb") as out:
            while out.write(packed.read(2**20)):
                refuse_oversize((out.tell() // 8,), memory_limit)
        yield plain


@contextmanager
def _variables(path: Path, form: Format) -> Iterator[Variables]:
    with path.open("rb") as stream:
        with damage_of(form):
            variables = _LISTERS[form](stream)
        yield variables


def _label_file(path: Path, options: ReadOptions) -> Path | None:
    if not isinstance(options.labels, str) or not Path(options.labels).suffix:
        return None
    places = (path.parent / options.labels, Path(options.labels))
    with suppress(OSError):  # a name too long for a file
        return next((place for place in places if place.is_file()), None)
    return None


def _read_labels(path: Path, memory_limit: int) -> NDArray[Any]:
    """A vector, or a picture."""
    form = recognise(path)
    labels = _only_array(path, form, memory_limit)
    if sparse.issparse(labels):
        refuse_oversize(labels.shape, memory_limit)
        labels = np.squeeze(dense(labels))
    decoded = from_one_hot(labels) if form != Format.PICTURE else None
    return np.atleast_1d(labels) if decoded is None else decoded


def _only_array(path: Path, form: Format, memory_limit: int) -> Matrix:
    with _unpacked(path, form, memory_limit) as plain:
        if form == Format.PICTURE:
            return pictures.read_label_picture(plain, memory_limit)
        if form == Format.TEXT:
            return read_text_labels(plain)
        if form not in _LISTERS:
            raise InputError(f"labels are not read from a {form}. Save them as text or .npy.")
        with _variables(plain, form) as variables:
            names = [name for name in variables if is_like_labels(name)] or list(variables)
            if len(names) != 1:
                raise InputError(f"it holds {variables}. Save the labels alone, as one array.")
            array = variables[names[0]].load(memory_limit)
    return array if sparse.issparse(array) else np.squeeze(array)


def _with_labels(data: Data, labels: NDArray[Any], request: Request) -> Data:
    if labels.ndim != 1:
        raise InputError("its labels are a matrix, which only a cube can use. Give a vector.")
    if request.options.layout is None and data.X.shape[0] != len(labels) == data.X.shape[1]:
        request.notes.remarks.append("samples as columns")
        request.notes.ids, request.notes.origin = None, FeatureOrigin()
        return Data(data.X.T, labels)
    return Data(data.X, labels)
