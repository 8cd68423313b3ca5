"""The forms that labels come in, and whether they are classes at all."""

import unicodedata
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sscbench.data.readers.numbers import looks_numeric
from sscbench.data.readers.reading import Request
from sscbench.data.readers.streams import decoded
from sscbench.errors import InputError

_MAX_CLASSES_IN_A_PICTURE = 200


def label_values(labels: Sequence[str]) -> NDArray[Any]:
    """Numbers where every label is one, so that 1 and 1.0 are one class; otherwise text."""
    try:
        if all(map(looks_numeric, set(labels))):
            return np.array([float(label.replace(",", ".")) for label in labels])
    except ValueError:
        pass  # such as 1.2.3
    return np.array(labels)


def from_one_hot(matrix: NDArray[Any]) -> NDArray[Any] | None:
    """Class numbers from 1, if each row, or else each column, marks one class with a 1."""
    if matrix.ndim != 2 or matrix.dtype.kind not in "biuf" or not matrix.size:
        return None
    is_marked = matrix == 1
    if (is_marked | (matrix == 0) | (matrix == -1)).all():
        for axis in (1, 0):
            if (is_marked.sum(axis=axis) == 1).all():
                return np.asarray(is_marked.argmax(axis=axis) + 1)
    return None


def is_label_picture(values: NDArray[Any]) -> bool:
    """Whether it holds a few whole numbers, as a picture of classes does."""
    if values.dtype.kind not in "biuf" or not np.array_equal(values, np.rint(values)):
        return False
    return len(np.unique(values)) <= min(_MAX_CLASSES_IN_A_PICTURE, values.size // 2)


def as_classes(y: NDArray[Any], request: Request) -> NDArray[Any] | None:
    """The labels, or None if they are measurements. Those that were asked for by name raise."""
    if not y.size:
        return y
    if y.dtype.kind in "SOU":
        return _as_words(y, request)
    if y.dtype.kind not in "biuf":
        raise InputError(f"its labels are of type {y.dtype}. Save numbers or text.")
    sizes = np.unique(y, return_counts=True)[1]
    n_lone, is_whole = int((sizes == 1).sum()), np.array_equal(y, np.rint(y), equal_nan=True)
    is_scattered = n_lone >= max(5, len(sizes) / 4)
    found = f"The labels have {len(sizes)} values in {len(y)} samples"
    if is_scattered and (not is_whole or n_lone > 0.9 * len(y)):
        if request.options.labels is not None:
            raise InputError(f"{found.lower()}: measurements, not classes. Name other labels.")
        advice = "Name others with labels=, or say labels=false."
        request.notes.warnings.append(f"{found}. They are no classes, and are left out. {advice}")
        request.notes.remarks[:] = [r for r in request.notes.remarks if "labels from" not in r]
        return None
    if is_scattered or (not is_whole and len(sizes) > 10):
        request.notes.warnings.append(f"{found}, and may be measurements and not classes.")
    return y


def _as_words(y: NDArray[Any], request: Request) -> NDArray[Any] | None:
    texts = [decoded(label) if isinstance(label, bytes) else str(label) for label in y.tolist()]
    words = np.array([unicodedata.normalize("NFC", text).strip() for text in texts])
    spellings: dict[str, list[str]] = {}
    classes, sizes = np.unique(words, return_counts=True)
    if len(classes) == 1 < len(words):
        request.notes.warnings.append(f"Every sample has the label {classes[0].item()!r}.")
    for word in classes.tolist():
        spellings.setdefault(
            " ".join(unicodedata.normalize("NFKC", word).casefold().split()), []
        ).append(word)
    if alike := [" and ".join(map(repr, found)) for found in spellings.values() if len(found) > 1]:
        request.notes.warnings.append(
            f"Labels that differ only in case or spaces count as different classes: "
            f"{'; '.join(alike[:3])}. If they are one, spell them alike."
        )
    elif np.median(sizes) >= 4 and len(lone := classes[sizes == 1].tolist()):
        listed = ", ".join(map(repr, lone[:3]))
        request.notes.warnings.append(f"One sample alone is labelled {listed}. Is it misspelt?")
    elif len(spellings) == len(words) >= 5:
        request.notes.warnings.append("No two samples share a label, so these may be names.")
    return words
