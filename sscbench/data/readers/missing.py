"""Refuse missing values, and count them all so that the user need not find them one by one."""

from collections.abc import Iterable

import numpy as np
from scipy import sparse

from sscbench.arrays import Matrix
from sscbench.data.readers.reading import Notes
from sscbench.errors import InputError

# An option that names more columns than this is too long to read or to type.
_MAX_IGNORED = 10


def has_missing(X: Matrix) -> bool:
    """Whether any value is NaN. The smallest then is, and finding it needs no array of flags."""
    values = X.data if sparse.issparse(X) else X
    return bool(values.dtype.kind == "f" and values.size and np.isnan(values.min()))


def refuse_missing(chunks: Iterable[Matrix], notes: Notes) -> None:
    """Raise `InputError` if the samples, given as consecutive runs of rows, hold any NaN."""
    n_values = n_affected = n_samples = n_features = 0
    features, first = set[int](), None
    for X in chunks:
        if has_missing(X):
            gaps = sparse.csr_array(X != X) if sparse.issparse(X) else np.isnan(X)
            by_sample, by_feature = gaps.sum(axis=1), gaps.sum(axis=0)
            if first is None:
                row = int(np.flatnonzero(by_sample)[0])
                first = n_samples + row, int(gaps[[row]].nonzero()[1].min())
            n_values += int(by_sample.sum())
            n_affected += int(np.count_nonzero(by_sample))
            features.update(np.flatnonzero(by_feature).tolist())
        n_samples, n_features = n_samples + X.shape[0], X.shape[1]
    if first is None:
        return
    if notes.value_place is not None:
        found = f"{notes.value_place(*first)} is missing."
    else:
        place = f"row {first[0]}, column {first[1]} (counted from 0)"
        found = f"a value is missing: {notes.missing_mark} at {place}."
    advice = "Fill in what is missing, or remove those samples."
    if notes.option_to_ignore and len(features) <= min(_MAX_IGNORED, n_features - 1):
        advice += f" To leave out the columns: {notes.option_to_ignore(sorted(features))}."
    raise InputError(
        f"{found} In all, {n_values:,} {'is' if n_values == 1 else 'are'} missing, in "
        f"{n_affected:,} of {n_samples:,} samples and {len(features):,} of {n_features:,} "
        f"features. {advice}"
    )
