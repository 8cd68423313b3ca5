"""The forms that labels come in, and whether they are classes at all."""

import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sscbench.arrays import BoolArray
from sscbench.data.readers.identity import as_names
from sscbench.data.readers.numbers import looks_numeric
from sscbench.data.readers.reading import Request
from sscbench.errors import InputError
from sscbench.host.units import counted

#: What people and programs write in a cell that has no value, in lower case.
MISSING = frozenset({"", "na", "n/a", "#n/a", "<na>", "nan", "null", "?", "-"})
# Published maps of land cover have a few dozen classes, and a grey picture up to 256 levels.
_MAX_CLASSES_IN_A_PICTURE = 200
# Beyond this, float64 cannot tell neighbouring whole numbers apart.
_LARGEST_EXACT = 2**53
# In a toy file each class may have one sample. From this many on, such labels are names.
_MIN_NAMES = 20


def label_values(labels: Sequence[str], *, is_typed: bool = False) -> NDArray[Any]:
    """Return numbers if every label is one and no two classes merge that way, and otherwise text.

    A missing label becomes NaN or the empty text. In a file without types, 1 and 1.0 are one
    class, and words such as NA mark a missing label. 1.1 and 1.10 always stay apart.
    """
    # A minus sign is a class where the other one is a plus.
    marks = {""} if is_typed else MISSING - {"-"}
    spellings = {label for label in set(labels) if label.lower() not in marks}
    with suppress(ValueError):  # 1.2.3 looks like a number, and is none.
        if all(map(looks_numeric, spellings)):
            numbers = {label: float(label.replace(",", ".")) for label in spellings}
            values = set(numbers.values())
            classes = spellings if is_typed else {_class_of(*pair) for pair in numbers.items()}
            if len(values) == len(classes) and all(abs(v) < _LARGEST_EXACT for v in values):
                return np.array([numbers.get(label, np.nan) for label in labels])
    return np.array([label if label in spellings else "" for label in labels], dtype=str)


def _class_of(spelling: str, value: float) -> str | float:
    """All spellings of a whole number are one class, but for codes such as 01 and for 1,000."""
    return value if value.is_integer() and not re.search(r"^[-+]?0\d|,000$", spelling) else spelling


def unlabelled(y: NDArray[Any]) -> BoolArray:
    """Mark the samples that have no label: NaN among numbers, and the empty text among words."""
    if y.dtype.kind == "U":
        return np.asarray(y == "")
    return np.isnan(y) if y.dtype.kind == "f" else np.zeros(y.shape, dtype=np.bool_)


def are_classes(y: NDArray[Any]) -> bool:
    """Whether values recur as classes do. Measurements and ids mostly occur once."""
    y = y[~unlabelled(y)]
    sizes = np.unique(y, return_counts=True)[1]
    n_lone = int((sizes == 1).sum())
    has_fractions = y.dtype.kind == "f" and not np.array_equal(y, np.rint(y))
    return n_lone < max(5, len(sizes) / 4) or not (has_fractions or n_lone > 0.9 * len(y))


def from_one_hot(matrix: NDArray[Any]) -> NDArray[Any] | None:
    """Return class numbers from 1, if each row, or else each column, marks one class with a 1."""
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
    if values.dtype.kind not in "biuf":
        return False
    known = values[~unlabelled(values)]
    if not np.array_equal(known, np.rint(known)):
        return False
    return len(np.unique(known)) <= min(_MAX_CLASSES_IN_A_PICTURE, values.size // 2)


def as_classes(y: NDArray[Any], request: Request) -> NDArray[Any] | None:
    """Check the labels. Return None if they were only guessed and turn out to be no classes."""
    if y.dtype.kind in "SOU":
        y = np.array(as_names(y), dtype=str)
    elif y.dtype.kind not in "biuf":
        return _rejected(f"The labels are of type {y.dtype}: neither numbers nor text", request)
    is_missing = unlabelled(y)
    known = y[~is_missing]
    sizes = np.unique(known, return_counts=True)[1]
    found = f"The labels have {len(sizes)} values in {len(known)} samples"
    if y.dtype.kind != "U" and not are_classes(known):
        return _rejected(f"{found}: measurements, not classes", request)
    if len(sizes) == len(known) >= _MIN_NAMES:
        return _rejected(f"{found}: names, not classes", request)
    if is_missing.any():
        _account_for_unlabelled(is_missing, request)
    if not known.size:
        return None
    if y.dtype.kind == "U":
        _warn_of_spellings(known, request)
    elif (sizes == 1).sum() >= max(5, len(sizes) / 4) or (
        len(sizes) > 10 and not np.array_equal(known, np.rint(known))
    ):
        request.notes.warnings.append(f"{found}, and may be measurements and not classes.")
    return y


def _rejected(reason: str, request: Request) -> NDArray[Any] | None:
    if request.options.labels is not None:
        raise InputError(f"{reason[0].lower()}{reason[1:]}. Name others, or say labels=false.")
    advice = "Name others with labels=, or say labels=false."
    request.notes.warnings.append(f"{reason}. They are no classes, and are left out. {advice}")
    request.notes.remarks[:] = [
        remark.replace("labels from", "left out") for remark in request.notes.remarks
    ]
    return None


def _account_for_unlabelled(is_missing: BoolArray, request: Request) -> None:
    count, first = int(is_missing.sum()), int(is_missing.argmax())
    if not request.needs_labels:
        request.notes.remarks.append(f"{counted(count, 'sample')} without a label")
        return
    locate = request.notes.label_place
    place = locate(first) if locate else f"sample {first} (counted from 0)"
    raise InputError(
        f"{place} has no label. In all, {count:,} of {len(is_missing):,} labels are missing. Fill "
        "them in, or remove those samples. To read the samples alone: labels=false."
    )


def _warn_of_spellings(words: NDArray[Any], request: Request) -> None:
    spellings: dict[str | float, list[str]] = {}
    classes, sizes = np.unique(words, return_counts=True)
    if len(classes) == 1 < len(words):
        request.notes.warnings.append(f"Every sample has the label {classes[0].item()!r}.")
    for word in classes.tolist():
        plain = " ".join(unicodedata.normalize("NFKC", word).casefold().split())
        is_short_number = re.fullmatch(r"[-+]?[0-9]{1,9}(\.[0-9]{0,6})?", plain)
        spellings.setdefault(float(plain) if is_short_number else plain, []).append(word)
    if alike := [" and ".join(map(repr, found)) for found in spellings.values() if len(found) > 1]:
        request.notes.warnings.append(
            f"Labels that differ only in case, spaces or zeros count as different classes: "
            f"{'; '.join(alike[:3])}. If they are one, spell them alike."
        )
    elif np.median(sizes) >= 4 and len(lone := classes[sizes == 1].tolist()):
        listed = ", ".join(map(repr, lone[:3]))
        request.notes.warnings.append(f"One sample alone is labelled {listed}. Is it misspelt?")
    elif len(spellings) == len(words) >= 5:
        request.notes.warnings.append("No two samples share a label, so these may be names.")
