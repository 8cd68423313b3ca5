"""Make samples and labels of a file's arrays: which way they lie, and what their labels mean."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from sscbench.api.kinds import Data
from sscbench.data.readers.arrays.names import (
    choose_features,
    is_like_labels,
    label_candidates,
    named,
)
from sscbench.data.readers.arrays.stored_rows import StoredRows
from sscbench.data.readers.arrays.variables import Variable, Variables
from sscbench.data.readers.labels import from_one_hot, is_label_picture
from sscbench.data.readers.reading import Request, refuse_oversize
from sscbench.errors import InputError
from sscbench.numerics.samples import dense

# AnnData, 10x and loom have their own names for them.
_IDS = re.compile(r"ids?|obs/_?index|.*/barcodes|col_attrs/CellID", re.IGNORECASE)


def read_arrays(variables: Variables, request: Request) -> Data:
    """The samples as rows, with their labels."""
    parts, labels = choose_features(variables, request), request.options.labels
    if len(variables) > 1:
        request.notes.remarks.append(f"features from {'+'.join(parts)!r}")
    if variables.objects:
        request.notes.remarks.append("MATLAB objects passed over")
    chosen: list[str | None] = [None] * len(parts)
    if labels is not None and labels is not False:
        chosen = [*named(variables, str(labels), "labels=")]
        if len(chosen) != len(parts):
            raise InputError(f"{len(parts)} parts need as many labels. It holds {variables}.")
    if ids := _ids_name(variables, request):
        values: list[Any] = dense(variables[ids].load(request.memory_limit)).ravel().tolist()
        request.notes.ids = [
            v.decode(errors="replace") if type(v) is bytes else str(v) for v in values
        ]
    if len(parts) == 1:
        return _read_part(variables, parts[0], chosen[0], request.labels, request)
    request = replace(request, kept_open=None)
    read = [_read_part(variables, *pair, None, request) for pair in zip(parts, chosen, strict=True)]
    if len({data.X.shape[1] for data in read}) > 1:
        sizes = " and ".join(str(data.X.shape[1]) for data in read)
        raise InputError(
            f"parts of {sizes} features cannot be stacked. Check features= and layout=."
        )
    stack = sparse.vstack if any(sparse.issparse(data.X) for data in read) else np.concatenate
    ys = [data.y for data in read if data.y is not None]
    y = np.concatenate(ys) if len(ys) == len(read) else request.labels
    return Data(stack([data.X for data in read]), y)


def _ids_name(variables: Variables, request: Request) -> str | None:
    if request.ids != "auto":
        return None if request.ids is None else named(variables, request.ids, "--id")[0]
    if len(usual := [name for name in variables if _IDS.fullmatch(name)]) != 1:
        raise InputError(f"no ids found. Name them with --id NAME. It holds {variables}.")
    return usual[0]


def _read_part(
    variables: Variables, name: str, labels: str | None, y: NDArray[Any] | None, request: Request
) -> Data:
    variable, notes = variables[name], request.notes
    if labels is not None:
        if (y := _as_labels(variables[labels], variable.shape, request)) is None:
            raise InputError(
                f"labels={labels} must be a vector, one-hot rows, or a picture of a cube's "
                f"classes. It holds {variables}."
            )
    elif request.options.labels is None:
        labels, y = _find_labels(variables, name, request)
    if labels is not None:
        notes.remarks.append(f"labels from {labels!r}")
    layout = _layout(variable, y, request)
    if layout is None:
        layout = "rows"
        _say_rows_are_a_guess(variable, variables.often_columns, request)
    notes.layout = layout
    if 0 in variable.shape:
        raise InputError(f"{name!r} is empty. Name the samples with features=NAME.")
    if layout in ("cube", "bands-first"):
        cube = variable.load(request.memory_limit)
        return _pixels(cube if layout == "cube" else np.moveaxis(cube, 0, 2), y, request)
    notes.remarks.append(f"samples as {layout}")
    axis = 0 if layout == "rows" else -1
    if len(variable.shape) == 3 and layout == "rows":
        notes.picture_shape = variable.shape[1:]
    if request.kept_open is not None and axis in variable.slabs:
        return Data(StoredRows(variable, axis, request.path.name), y)
    X = variable.load(request.memory_limit)
    X = X.T if axis else X
    return Data(X.reshape(len(X), -1) if X.ndim > 2 else X, y)


def _find_labels(
    variables: Variables, features: str, request: Request
) -> tuple[str | None, NDArray[Any] | None]:
    candidates = label_candidates(variables, features, _ids_name(variables, request))
    for names in candidates:
        read = {
            name: _as_labels(variables[name], variables[features].shape, request) for name in names
        }
        found = [(name, y) for name, y in read.items() if y is not None]
        if len(found) > 1:
            choices = " or ".join(f"labels={name}" for name, _ in found[:6])
            raise InputError(f"it holds {variables}. Name the labels with labels=NAME: {choices}.")
        for name, y in found:
            if not is_like_labels(name):
                request.notes.warnings.append(
                    f"{name!r} is taken for the labels, as its size fits. If they are not: "
                    "labels=false."
                )
            return name, y
    for name in {name for names in candidates for name in names if is_like_labels(name)}:
        request.notes.warnings.append(f"{name!r} is not one class per sample, and is not used.")
    if variables.annotations:
        request.notes.remarks.append(f"labels= may name {', '.join(variables.annotations[:8])}")
    return None, None


def _as_labels(variable: Variable, shape: tuple[int, ...], request: Request) -> NDArray[Any] | None:
    """A vector, or a picture for a cube of that `shape`."""
    refuse_oversize(variable.shape, request.memory_limit)
    values = dense(variable.load(request.memory_limit))
    if variable.is_vector:
        return values.ravel()
    if len(shape) == 3 and values.shape in (shape[:2], shape[1:]) and is_label_picture(values):
        return values
    return from_one_hot(values)


def _layout(variable: Variable, y: NDArray[Any] | None, request: Request) -> str | None:
    """The one layout that the option, the format and the labels allow; None if nothing says."""
    shape, wanted = variable.shape, request.options.layout or variable.layout
    size = " × ".join(map(str, shape))
    labelled = {"rows": shape[:1], "columns": shape[-1:]}
    if len(shape) == 3:
        labelled |= {"cube": shape[:2], "bands-first": shape[1:]}
    elif wanted not in (None, *labelled):
        raise InputError(f"layout={wanted} needs three axes, but the array is {size}.")
    if y is None:
        return wanted
    if wanted in ("cube", "bands-first") and y.shape == (np.prod(labelled[wanted]),):
        raise InputError("a cube's labels must be a picture. Save them as height × width.")
    fitting = [name for name, due in labelled.items() if y.shape == due and wanted in (None, name)]
    count = " × ".join(map(str, y.shape))
    if not fitting:
        raise InputError(
            f"{count} labels do not match the {wanted or 'rows or columns'} of the {size} array. "
            "Check features=, labels= and layout=."
        )
    if len(fitting) > 1:
        raise InputError(
            f"the array is {size}, so {count} labels fit it in two ways. Say where the samples "
            f"are with layout={fitting[0]} or layout={fitting[1]}."
        )
    return fitting[0]


def _say_rows_are_a_guess(variable: Variable, often_columns: bool, request: Request) -> None:
    shape, size = variable.shape, " × ".join(map(str, variable.shape))
    if len(shape) == 3:
        beside = sorted(
            p.name for p in request.path.parent.glob("*") if p.stem.lower().endswith("gt")
        )
        request.notes.warnings.append(
            f"The {size} array is read as {shape[0]} pictures, as with layout=rows. If it is a "
            f"hyperspectral cube, whose pixels are the samples, say layout=cube, or name a picture "
            f"of its classes with labels={beside[0] if len(beside) == 1 else 'FILE'}."
        )
    elif often_columns:
        request.notes.warnings.append(
            f"The {shape[0]} rows of the {size} array are taken for the samples. Confirm it with "
            "layout=rows, or say layout=columns."
        )


def _pixels(cube: NDArray[Any], picture: NDArray[Any] | None, request: Request) -> Data:
    mask = np.ones(cube.shape[:2], dtype=np.bool_) if picture is None else picture != 0
    request.notes.remarks.append(f"pixels of a {cube.shape[0]} × {cube.shape[1]} scene")
    if n_unlabelled := int((~mask).sum()):
        request.notes.remarks.append(f"left out {n_unlabelled} whose label is 0")
    return Data(cube[mask], None if picture is None else picture[mask], pixel_mask=mask)
