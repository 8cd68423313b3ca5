"""Decide which arrays of a file are the samples and the labels, and which way they lie."""

import math
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sscbench.data.readers.containers import Variable, open_variables
from sscbench.data.readers.reading import LABEL_NAMES, Reading, ReadOptions, refuse_oversize
from sscbench.errors import InputError

_FEATURE_NAMES = ("fea", "x", "data", "features", "samples")


def read_array_file(
    path: Path, options: ReadOptions, memory_limit: int, given_labels: NDArray[Any] | None
) -> Reading:
    """Read a .npy, .npz, .mat or HDF5 file."""
    with open_variables(path) as variables:
        features = _choose_features(variables, options)
        shape = variables[features].shape
        refuse_oversize(shape, memory_limit)
        remarks = [f"features from {features!r}"] if len(variables) > 1 else []
        y = given_labels
        if y is None and (labels := _choose_labels(variables, features, options)):
            refuse_oversize(variables[labels].shape, memory_limit)
            y = variables[labels].load()
            y = np.ravel(y.toarray() if hasattr(y, "toarray") else y)
            remarks.append(f"labels from {labels!r}")
        layout = _layout(shape, None if y is None else len(y), options)
        X = variables[features].load()
    if X.dtype.kind not in "biufc":
        raise InputError(f"{features!r} does not hold numbers. Name another with features=NAME.")
    X = X.T if layout == "columns" else X
    if len(shape) > 2:
        X = X.reshape(len(X), -1)
    guessed = y is None and options.layout is None
    remarks.append(f"samples as {layout}" + (" (otherwise: layout=columns)" if guessed else ""))
    return Reading(X, y, remarks)


def _is_vector(variable: Variable) -> bool:
    return bool(variable.shape) and math.prod(variable.shape) == max(variable.shape) > 1


def _listing(variables: dict[str, Variable]) -> str:
    listed = [f"{name} ({'×'.join(map(str, v.shape))})" for name, v in variables.items()]
    return ", ".join(listed[:12] + ["…"] * (len(listed) > 12)) or "no arrays"


def _with_usual_name(names: list[str], usual: tuple[str, ...]) -> list[str]:
    return [name for name in names if name.rpartition("/")[2].lower() in usual]


def _named(variables: dict[str, Variable], name: str, option: str) -> str:
    if name not in variables:
        raise InputError(f"it has no {name!r} for {option}=. It holds {_listing(variables)}.")
    return name


def _choose_features(variables: dict[str, Variable], options: ReadOptions) -> str:
    matrices = [n for n, v in variables.items() if sum(length > 1 for length in v.shape) > 1]
    if options.features is not None:
        name = _named(variables, options.features, "features")
        matrices = [name] if len(variables[name].shape) > 1 else []
    if not matrices:
        raise InputError(f"no matrix of samples found. It holds {_listing(variables)}.")
    candidates = _with_usual_name(matrices, _FEATURE_NAMES) or matrices
    if len(candidates) > 1:
        raise InputError(f"it holds {_listing(variables)}. Name the samples with features=NAME.")
    return candidates[0]


def _choose_labels(
    variables: dict[str, Variable], features: str, options: ReadOptions
) -> str | None:
    if options.labels is False:
        return None
    if options.labels is not None:
        name = _named(variables, str(options.labels), "labels")
        if not _is_vector(variables[name]):
            raise InputError(f"labels={name} must be a vector. It holds {_listing(variables)}.")
        return name
    shape = variables[features].shape
    vectors = [name for name, v in variables.items() if name != features and _is_vector(v)]
    fitting = [name for name in vectors if max(variables[name].shape) in (shape[0], shape[-1])]
    candidates = _with_usual_name(vectors, LABEL_NAMES) or fitting
    if len(candidates) > 1:
        raise InputError(f"it holds {_listing(variables)}. Name the labels with labels=NAME.")
    return candidates[0] if candidates else None


def _layout(shape: tuple[int, ...], n_labels: int | None, options: ReadOptions) -> str:
    if n_labels is None:
        return options.layout or "rows"
    lengths = {"rows": shape[0], "columns": shape[-1]}
    fitting = [
        layout
        for layout, length in lengths.items()
        if length == n_labels and options.layout in (None, layout)
    ]
    size = " × ".join(map(str, shape))
    if not fitting:
        raise InputError(
            f"{n_labels} labels do not match the {options.layout or 'rows or columns'} of the "
            f"{size} array. Check features=, labels= and layout=."
        )
    if len(fitting) > 1:
        raise InputError(
            f"the array is {size}, so {n_labels} labels fit its rows and its columns. "
            "Say where the samples are with layout=rows or layout=columns."
        )
    return fitting[0]
