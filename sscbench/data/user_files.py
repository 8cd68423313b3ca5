"""Read a user's file, check what it holds, and say so in one line."""

from __future__ import annotations

import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sscbench.api.context import Context
from sscbench.api.kinds import Data
from sscbench.api.parameters import complete_values, parameters_of
from sscbench.data.readers.arrays.stored_rows import StoredRows
from sscbench.data.readers.files import read_requested
from sscbench.data.readers.reading import ReadOptions, Request
from sscbench.errors import InputError, SscbenchWarning
from sscbench.host.units import counted
from sscbench.numerics.samples import as_samples

_MAX_WARNINGS = 20


def read_file(path: str | Path, *, memory_limit: int | None = None, **options: Any) -> Data:
    """Read a file or a folder of pictures as the commands do, with their options by name.

    X is float64, and CSR if the file is sparse. y holds the file's own labels, or is None. A guess
    is an `SscbenchWarning`, and a file that cannot be read an `InputError`.
    """
    if not (path := Path(path)).exists():
        raise InputError(f"There is no file or folder at {path}. Check the path.")
    if isinstance(options.get("labels"), Path):
        options["labels"] = str(options["labels"])
    values = complete_values(parameters_of(ReadOptions), options, path.name)
    context = Context(threads=1, memory_limit=memory_limit, on_notice=lambda _: None)
    return read_and_report(Request(path, ReadOptions(**values), context.memory_ceiling), context)


def read_and_report(request: Request, context: Context) -> Data:
    """Read and check a file, and say in one line what it held."""
    data, path, notes = read_requested(request), request.path, request.notes
    try:
        data = checked_data(data)
    except InputError as error:
        raise InputError(f"{path.name}: {error}") from None
    classes = "no labels" if data.y is None else _describe_classes(data.y)
    size = (
        f"{counted(data.X.shape[0], 'sample')} × {counted(data.X.shape[1], 'feature')}, {classes}"
    )
    context.notify("; ".join(dict.fromkeys([f"Read {path.name}: {size}", *notes.remarks])) + ".")
    for warning in list(dict.fromkeys(notes.warnings))[:_MAX_WARNINGS]:
        warnings.warn(warning, SscbenchWarning, stacklevel=3)
    return data


def _describe_classes(y: NDArray[Any]) -> str:
    labels, sizes = np.unique(y, return_counts=True)
    # A misspelt label makes a class of its own, and so asks for one cluster too many.
    lone = [repr(str(label)) for label in labels[sizes == 1]]
    return counted(
        len(labels), "class", "classes"
    ) + f" ({len(lone)} with one sample: {', '.join(lone[:3])})" * bool(lone)


def checked_data(data: Data) -> Data:
    X = data.X if isinstance(data.X, StoredRows) else as_samples(data.X, copy=False)
    if data.y is None:
        return replace(data, X=X)
    y = np.ravel(data.y)
    y = y.astype(str) if y.dtype.kind == "O" else y
    if len(y) != X.shape[0]:
        raise InputError(f"There are {len(y)} labels for {X.shape[0]} samples. Give one for each.")
    if y.dtype.kind == "f" and np.isnan(y).any():
        row = int(np.isnan(y).argmax())
        raise InputError(f"The label of row {row} (counted from 0) is NaN. Fill it in.")
    return replace(data, X=X, y=y)
