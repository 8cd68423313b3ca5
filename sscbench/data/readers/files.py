"""Read a user's file, whatever its format."""

import csv
import zipfile
import zlib
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sscbench.data.readers.array_file import read_array_file
from sscbench.data.readers.containers import open_variables
from sscbench.data.readers.delimited import open_text
from sscbench.data.readers.libsvm_file import is_libsvm, read_libsvm_file
from sscbench.data.readers.pictures import is_picture, read_pictures
from sscbench.data.readers.reading import LABEL_NAMES, Reading, ReadOptions, refuse_oversize
from sscbench.data.readers.table_file import label_values, read_table_file
from sscbench.errors import InputError

_ARRAY_SUFFIXES = (".mat", ".npy", ".npz", ".h5", ".hdf5", ".hdf", ".he5")
_PICKLE_SUFFIXES = (".pkl", ".pickle", ".joblib", ".pt", ".pth")
# What the format libraries raise on a damaged file.
_DAMAGE = (OSError, EOFError, ValueError, LookupError, TypeError, RuntimeError, SyntaxError)


def read_file(path: Path, options: ReadOptions, memory_limit: int) -> Reading:
    """Read samples and labels, or raise `InputError` with the file's name and a remedy."""
    from scipy.io.matlab import MatReadError

    try:
        return _read(path, options, memory_limit)
    except InputError as error:
        raise InputError(f"{path.name}: {error}") from None
    except PermissionError:
        raise InputError(f"{path.name}: permission denied. Make it readable.") from None
    except (*_DAMAGE, MatReadError, csv.Error, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(f"{path.name}: it is damaged ({error}). Save or copy it again.") from None


def files_read(path: Path, options: ReadOptions) -> list[Path]:
    """The files that `read_file` takes its samples and labels from."""
    pictures = [file for file in path.rglob("*") if is_picture(file.name)]
    return [*(pictures if path.is_dir() else [path]), *filter(None, [_label_file(path, options)])]


def _read(path: Path, options: ReadOptions, memory_limit: int) -> Reading:
    suffix, labels = path.suffix.lower(), None
    if label_file := _label_file(path, options):
        labels = _read_labels(label_file, memory_limit)
        options = replace(options, labels=False)

    if path.is_dir() or suffix == ".zip":
        reading = read_pictures(path, options, memory_limit)
    elif suffix in _ARRAY_SUFFIXES:
        reading = read_array_file(path, options, memory_limit, labels)
    elif suffix in _PICKLE_SUFFIXES:
        raise InputError("pickles can run code, so they are never loaded. Save it as .npz.")
    elif not _is_text(path):
        raise InputError("its format is unknown. Save it as CSV, .npz, .mat or HDF5.")
    elif is_libsvm(path):
        reading = read_libsvm_file(path, memory_limit)
    else:
        reading = read_table_file(path, options, memory_limit)

    if label_file is None or labels is None:
        return reading
    X, remarks = reading.X, [*reading.remarks, f"labels from {label_file.name}"]
    if options.layout is None and X.shape[0] != len(labels) == X.shape[1]:
        X, remarks = X.T, [*remarks, "samples as columns"]
    return Reading(X, labels, remarks)


def _is_text(path: Path) -> bool:
    with open_text(path) as text:
        return "\0" not in text.read(4096)


def _label_file(path: Path, options: ReadOptions) -> Path | None:
    if not isinstance(options.labels, str) or not Path(options.labels).suffix:
        return None
    places = (path.parent / options.labels, Path(options.labels))
    return next((place for place in places if place.is_file()), None)


def _read_labels(path: Path, memory_limit: int) -> NDArray[Any]:
    if path.suffix.lower() not in _ARRAY_SUFFIXES:
        with open_text(path) as text:
            lines = [line.strip() for line in text if line.strip()]
        return label_values(lines[1:] if lines and lines[0].lower() in LABEL_NAMES else lines)
    with open_variables(path) as variables:
        if len(variables) != 1:
            raise InputError(f"{path.name} must hold the labels alone. Save them as one array.")
        (variable,) = variables.values()
        refuse_oversize(variable.shape, memory_limit)
        return np.ravel(variable.load())
