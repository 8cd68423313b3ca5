"""Check the labels that come from outside."""

import numpy as np

from sscbench import InputError, Labelling
from sscbench.arrays import Matrix


def as_labelling(array: Matrix, n_samples: int, subject: str) -> Labelling:
    """Check that `array` has a whole number or a word per sample, and renumber them from 0.

    `subject` names the array at the start of each error message.
    """
    if not isinstance(array, np.ndarray) or np.atleast_1d(array).shape != (n_samples,):
        raise InputError(
            f"{subject} has shape {array.shape}, but there are {n_samples} samples. "
            "Give a label for each, in their order."
        )
    if array.dtype.kind == "U":
        is_number = np.char.isdigit(np.char.replace(np.char.lstrip(array, "-"), ".", "", 1))
        if 0.5 < is_number.mean() < 1:
            word = str(array[~is_number][0])[:40]
            raise InputError(f"{subject} has {word!r} among its numbers. Give that sample a label.")
    if array.dtype.kind == "c" or (
        array.dtype.kind == "f" and not (np.isfinite(array) & (array == np.rint(array))).all()
    ):
        raise InputError(
            f"{subject} has labels that are no whole numbers. Give one for each sample."
        )
    return Labelling(np.unique(np.atleast_1d(array), return_inverse=True)[1])
