"""The forms that labels come in, and whether they are classes at all."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sscbench.arrays import BoolArray
from sscbench.readers.cells import MISSING, as_names, as_number


def label_values(labels: Sequence[str], *, is_typed: bool = False) -> NDArray[Any]:
    """Return numbers if every label is one and no two classes merge that way, and otherwise text.

    A missing label becomes NaN or the empty text. In a file without types, 1 and 1.0 are one
    class, and words such as NA mark a missing label. 1.1 and 1.10 stay apart, as do 1 and 01.
    """
    marks = {""} if is_typed else MISSING - {"-"}  # A minus is a class where the other is a plus.
    numbers = {label: as_number(label) for label in set(labels) if label.lower() not in marks}
    classes = {
        label if is_typed or value % 1 or re.search(r"^[-+]?0\d|,000$", label) else value
        for label, value in numbers.items()
    }
    # Beyond 2⁵³, float64 cannot tell neighbouring whole numbers apart.
    if len(set(numbers.values())) == len(classes) and all(abs(v) < 2**53 for v in numbers.values()):
        return np.array([numbers.get(label, np.nan) for label in labels])
    return np.array([label if label in numbers else "" for label in labels], dtype=str)


def unlabelled(y: NDArray[Any]) -> BoolArray:
    """Mark the samples that have no label: NaN among numbers, and the empty text among words."""
    return np.asarray(y == "" if y.dtype.kind == "U" else y != y)


def as_labels(values: NDArray[Any]) -> NDArray[Any]:
    """Return numbers or text, less axes of length 1. One-hot rows or columns give 1, 2, 3, …."""
    y = np.atleast_1d(np.squeeze(values))
    if y.dtype.kind not in "biuf":
        return np.array(as_names(y), dtype=str).reshape(y.shape)
    for axis in (1, 0) if y.ndim == 2 and y.size and np.isin(y, (-1, 0, 1)).all() else ():
        if ((y == 1).sum(axis=axis) == 1).all():
            return np.asarray(y.argmax(axis=axis) + 1)
    return y


def are_classes(y: NDArray[Any]) -> bool:
    """Whether values recur as classes do. Measurements and ids mostly occur once."""
    known = y[~unlabelled(y)]
    sizes = np.unique(known, return_counts=True)[1]
    n_lone, has_fractions = (sizes == 1).sum(), y.dtype.kind == "f" and (known % 1).any()
    # In a toy file, each class may have one sample.
    if n_lone < (20 if y.dtype.kind == "U" else 5):
        return not has_fractions or len(sizes) <= 20
    return not (has_fractions or n_lone > 0.9 * len(known))
