"""Find the array of zeros and ones that says which of the samples' entries are missing."""

import numpy as np

from sscbench.arrays import BoolArray, Matrix
from sscbench.data.readers.arrays.names import MISSING, OBSERVED, is_like_mask, last_part, named
from sscbench.data.readers.arrays.variables import Variables
from sscbench.data.readers.reading import Request, option, refuse_oversize
from sscbench.errors import InputError
from sscbench.numerics.samples import dense


def mask_names(variables: Variables, name: str, request: Request) -> list[str]:
    """The variable that the options name, or else those that may be the mask of `name`.

    A mask has that array's shape. For tracks it may have one entry per point and frame.
    """
    options, shape = request.options, variables[name].shape
    shapes = [shape, shape[1:]] if request.notes.layout == "tracks" else [shape]
    if False in (options.observed, options.missing):
        return []
    if options.observed and options.missing:
        raise InputError("observed= and missing= both name a mask. Give one of them.")
    if not (wanted := options.observed or options.missing):
        others = (other for other in variables.offered if other != name and is_like_mask(other))
        return [other for other in others if variables[other].shape in shapes]
    found = named(variables, str(wanted), "the mask")
    if len(found) > 1 or variables[found[0]].shape not in shapes:
        raise InputError(f"the mask must be one array shaped like {name!r}. It holds {variables}.")
    return found


def masked(variables: Variables, name: str, request: Request) -> Matrix:
    """Load the array `name`, with NaN where its mask says that an entry is missing."""
    values, notes = variables[name].load(request.memory_limit), request.notes
    if not (masks := mask_names(variables, name, request)):
        return values
    refuse_oversize(values.shape, request.memory_limit)
    mask, marks = masks[0], dense(variables[masks[0]].load(request.memory_limit))
    is_named = bool(request.options.observed or request.options.missing)
    if not np.isin(marks, (0, 1)).all():
        if is_named:
            raise InputError(f"{mask!r} holds other values than 0 and 1. Name another mask.")
        notes.warnings.append(f"{mask!r} is not applied, as it holds other values than 0 and 1.")
        return values
    is_set = np.broadcast_to(marks == 1, values.shape)
    marks_missing = _marks_missing(mask, is_set, dense(values), request)
    if len(masks) > 1 or marks_missing is None:
        notes.warnings.append(
            f"{mask!r} is not applied. If 1 marks the entries that are there, say "
            f"{option('observed', mask)}, and if it marks the others, {option('missing', mask)}."
        )
        return values
    notes.missing_mark = f"a {int(marks_missing)} in {mask!r}"
    notes.remarks.append(f"missing where {mask!r} is {int(marks_missing)}")
    return np.where(is_set == marks_missing, np.nan, dense(values))


def _marks_missing(mask: str, is_set: BoolArray, values: Matrix, request: Request) -> bool | None:
    """Whether 1 means missing, as it does in NumPy, or observed, as in most MATLAB code."""
    if request.options.observed or request.options.missing:
        return bool(request.options.missing)
    if OBSERVED.match(last_part(mask)) or MISSING.match(last_part(mask)):
        return bool(MISSING.match(last_part(mask)))
    # The missing entries are usually filled with one value, and the others vary.
    n_set, n_clear = (len(np.unique(values[part])) for part in (is_set, ~is_set))
    return n_set <= 1 if (n_set <= 1) != (n_clear <= 1) else None
