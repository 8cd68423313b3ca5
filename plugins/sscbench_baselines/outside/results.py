"""Check the labels that come from outside."""

import warnings

import numpy as np

from sscbench import InputError, Labelling, SscbenchWarning
from sscbench.arrays import Matrix


def as_labelling(array: Matrix, n_samples: int, subject: str) -> Labelling:
    """Check that `array` has a whole number or a word per sample, and renumber them from 0.

    -1 marks a sample in no cluster, and is kept, unless the only other label is 1.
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
    names, labels = np.unique(np.atleast_1d(array), return_inverse=True)
    noise, one = ("-1", "1") if array.dtype.kind == "U" else (-1, 1)
    if noise in names.tolist() and names.tolist() != [noise, one]:
        place = names.tolist().index(noise)
        labels = np.where(labels == place, -1, labels - (labels > place))
        message = (
            f"{subject} leaves {(labels < 0).sum()} samples in no cluster. They count as wrong."
        )
        warnings.warn(message, SscbenchWarning, stacklevel=2)
    return Labelling(labels)
