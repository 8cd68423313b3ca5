"""Find the labels among a file's arrays."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sscbench.data.readers.arrays import axes
from sscbench.data.readers.arrays.names import is_like_labels, label_candidates, last_part
from sscbench.data.readers.arrays.scenes import scene_shape
from sscbench.data.readers.arrays.variables import Variable, Variables
from sscbench.data.readers.identity import as_names
from sscbench.data.readers.labels import are_classes, from_one_hot, is_label_picture
from sscbench.data.readers.reading import Request, option, refuse_oversize
from sscbench.errors import InputError
from sscbench.numerics.samples import dense


class Found(NamedTuple):
    """The variable that is taken for the labels, if any, and its values."""

    name: str | None = None
    y: NDArray[Any] | None = None
    #: Whether both its name and its values are those of labels, so that it settles the layout.
    is_sure: bool = True


def find_labels(variables: Variables, features: str, request: Request) -> Found:
    """Take the likeliest variable. If several are equally likely, ask, unless none is needed."""
    notes, shape = request.notes, variables[features].shape
    taken = axes.asked_ids(variables, request)
    # netCDF's coordinates run along an axis, and are labels only if they are called so.
    coordinates = [name for names in variables[features].axis_names.values() for name in names]
    taken += [name for name in coordinates if not is_like_labels(name)]
    candidates = label_candidates(variables, features, taken)
    for names in candidates:
        read = {name: _tried(variables, name, shape, request) for name in names}
        found = [(name, y) for name, y in read.items() if y is not None]
        if len(found) > 1 or variables.annotations:  # A cell's S_score is only called like labels.
            found = [(name, y) for name, y in found if _are_classes(y)]
        if len(found) > 1:
            choices = " or ".join(option("labels", name) for name, _ in found[:6])
            if request.needs_labels:
                raise InputError(
                    f"it holds {variables}. Name the labels with labels=NAME: {choices}."
                )
            notes.remarks.append(f"to compare with labels, say {choices}")
            return Found()
        for name, y in found:
            if not is_like_labels(name):
                notes.warnings.append(
                    f"{name!r} is taken for the labels, as its size fits. If they are not: "
                    "labels=false."
                )
            return Found(name, y, is_like_labels(name) and _are_classes(y))
    for name in {name for names in candidates for name in names if is_like_labels(name)}:
        notes.warnings.append(f"{name!r} is not one class per sample, and is not used.")
    if variables.annotations:
        notes.remarks.append(f"labels= may name {', '.join(variables.annotations[:8])}")
    return Found()


def _tried(
    variables: Variables, name: str, shape: tuple[int, ...], request: Request
) -> NDArray[Any] | None:
    """Return a candidate's labels. One that only has the right size must also look like classes."""
    try:
        y = as_labels(variables[name], shape, request)
    except InputError:
        if request.needs_labels and is_like_labels(name):
            raise
        return None
    if y is None or is_like_labels(name):
        return y
    is_id = axes.ID_NAMES.fullmatch(last_part(name)) and len(set(y.flat)) > y.size / 2
    return y if _are_classes(y) and not is_id else None


def _are_classes(y: NDArray[Any]) -> bool:
    return are_classes(np.array(as_names(y)) if y.dtype.kind in "SO" else y)


def as_labels(variable: Variable, shape: tuple[int, ...], request: Request) -> NDArray[Any] | None:
    """Return a vector of labels, or a picture of classes for samples of that `shape`."""
    refuse_oversize(variable.shape, request.memory_limit)
    values = dense(variable.load(request.memory_limit))
    if variable.is_vector:
        return values.ravel()
    scenes = [shape[:2], shape[1:], shape[::2]] if len(shape) == 3 else [scene_shape(request)]
    if values.shape in scenes and is_label_picture(values):
        return values
    return from_one_hot(values)
