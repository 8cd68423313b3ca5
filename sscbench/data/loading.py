"""From a chosen dataset or a file to checked arrays with a digest."""

from __future__ import annotations

import hashlib
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from sscbench.api.context import Context
from sscbench.api.kinds import Data
from sscbench.api.parameters import complete_values, parameters_of
from sscbench.arrays import Matrix
from sscbench.data.choice import DatasetChoice
from sscbench.data.cut import OUTLIER
from sscbench.data.readers.arrays.stored_rows import StoredRows
from sscbench.data.readers.files import read_requested
from sscbench.data.readers.reading import ReadOptions, Request
from sscbench.errors import InputError, PluginError, SscbenchWarning, UnavailableError
from sscbench.numerics.samples import as_samples, dense, is_mostly_zero
from sscbench.numerics.threads import blocks_of
from sscbench.units import counted

_MOST_WARNINGS = 20


@dataclass(frozen=True, eq=False)
class LoadedDataset:
    """Float64 samples, and classes from 0 or `OUTLIER`; several problems for a collection."""

    problems: list[Data]
    is_collection: bool
    digest: str


def load_dataset(choice: DatasetChoice, context: Context) -> LoadedDataset:
    """Load, check and cut. A file is reported in one line."""
    loaded, n_trials = _load(choice, choice.params, context), choice.cut.trials
    problems: list[Data] = []
    for trial in range(n_trials or 1):
        if trial and choice.has_own_seed:
            seed = (choice.params["seed"] + trial) % 2**32
            loaded = _load(choice, {**choice.params, "seed": seed}, context)
        for data in [loaded] if isinstance(loaded, Data) else loaded:
            drawn = choice.cut.apply(data, context, trial)
            if n_trials:
                name = f"{data.name} trial {trial + 1}".strip()
                drawn = replace(drawn, name=name, trial=trial + 1)
            problems.append(drawn)
        if trial == 0 and n_trials:
            n_bytes = 8 * sum(data.X.size for data in problems) * (n_trials - 1)
            context.require_memory(n_bytes, f"{n_trials} trials")
    is_collection = bool(n_trials) or not isinstance(loaded, Data)
    return LoadedDataset(problems, is_collection, content_digest(problems))


def _load(choice: DatasetChoice, params: Mapping[str, Any], context: Context) -> Data | list[Data]:
    if isinstance(origin := choice.origin, Path):
        return read_and_report(
            Request(origin, ReadOptions(**params), context.memory_ceiling), context
        )
    if reason := origin.unavailable():
        raise UnavailableError(f"Dataset {origin.name} {reason}")
    return checked_problems(origin.cls(**params).load(context), origin.name)


def checked_problems(loaded: object, name: str) -> Data | list[Data]:
    """Check what a dataset plugin returned, and blame it by name."""
    parts: list[Any] = list(loaded) if isinstance(loaded, list | tuple) else [loaded]
    if not parts or not all(isinstance(part, Data) for part in parts):
        raise PluginError(f"Dataset {name} must return a sscbench.Data, or a list of them.")
    try:
        checked = [_checked(part) for part in parts]
    except InputError as error:
        raise PluginError(f"Dataset {name}: {error}") from None
    return checked[0] if isinstance(loaded, Data) else checked


def content_digest(problems: Sequence[Data]) -> str:
    """SHA-256 of the values and the classes, whatever file they came in."""
    digest = hashlib.sha256()
    for data in problems:
        digest.update(repr((data.name, data.group, data.X.shape)).encode())
        for part in _canonical_parts(data.X):
            digest.update(part.data)
        if data.y is not None:
            digest.update(np.unique(data.y, return_inverse=True)[1].astype("<i8").data)
            digest.update(b"outliers" * bool(data.y.dtype.kind == "i" and OUTLIER in data.y))
    return digest.hexdigest()


def _canonical_parts(X: Matrix) -> Iterator[NDArray[Any]]:
    """The same for dense and sparse. Only large matrices of mostly zeros go by their nonzeros."""
    if X.shape[0] * X.shape[1] > 2**24 and is_mostly_zero(X):
        X = sparse.csr_array(X)
        yield from (X.indptr.astype("<i8"), X.indices.astype("<i8"), X.data.astype("<f8"))
    else:
        for rows in blocks_of(X.shape[0], max(1, 2**22 // X.shape[1])):
            yield np.ascontiguousarray(dense(X[rows]), dtype="<f8")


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
        data = _checked(data)
    except InputError as error:
        raise InputError(f"{path.name}: {error}") from None
    classes = "no labels" if data.y is None else _describe_classes(data.y)
    size = (
        f"{counted(data.X.shape[0], 'sample')} × {counted(data.X.shape[1], 'feature')}, {classes}"
    )
    context.notify("; ".join(dict.fromkeys([f"Read {path.name}: {size}", *notes.remarks])) + ".")
    for warning in list(dict.fromkeys(notes.warnings))[:_MOST_WARNINGS]:
        warnings.warn(warning, SscbenchWarning, stacklevel=3)
    return data


def _describe_classes(y: NDArray[Any]) -> str:
    labels, sizes = np.unique(y, return_counts=True)
    # A misspelt label makes a class of its own, and so asks for one cluster too many.
    lone = [repr(str(label)) for label in labels[sizes == 1]]
    return counted(
        len(labels), "class", "classes"
    ) + f" ({len(lone)} with one sample: {', '.join(lone[:3])})" * bool(lone)


def _checked(data: Data) -> Data:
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
