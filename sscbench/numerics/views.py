"""Several views of the same samples, held side by side in one matrix."""

from collections.abc import Sequence
from itertools import accumulate, pairwise

import numpy as np
from scipy import sparse

from sscbench.api.context import Context
from sscbench.arrays import Matrix
from sscbench.errors import InputError
from sscbench.numerics.missing import has_missing, zero_filled
from sscbench.numerics.samples import as_rows, unit_rows


def views_of(X: Matrix, context: Context) -> list[Matrix]:
    """Copies of the views in a method's X, each with unit rows. Other data is one view."""
    return [unit_view(view) for view in split_views(X, context.view_sizes)]


def split_views(X: Matrix, sizes: Sequence[int]) -> list[Matrix]:
    """The runs of columns of those sizes, or X alone if there are no sizes."""
    if not sizes:
        return [X]
    return [X[:, start:stop] for start, stop in pairwise(accumulate(sizes, initial=0))]


def side_by_side(views: Sequence[Matrix]) -> Matrix:
    """One matrix of all the views, which is sparse if any is."""
    if len(counts := dict.fromkeys(view.shape[0] for view in views)) > 1:
        raise InputError(
            f"The views have {' and '.join(map(str, counts))} rows. Give each a row for every "
            "sample, in one order."
        )
    if any(map(sparse.issparse, views)):
        return as_rows(sparse.hstack([sparse.csr_array(view) for view in views], "csr"))
    return np.hstack(views) if len(views) > 1 else views[0]


def unit_view(view: Matrix) -> Matrix:
    """A copy with unit rows. A row with missing entries gets the length that the others suggest."""
    if not has_missing(view):
        return unit_rows(as_rows(view.copy()))
    is_missing = np.isnan(values := view.toarray() if sparse.issparse(view) else view)
    shares = 1 - is_missing.mean(axis=1, keepdims=True)
    return np.where(is_missing, np.nan, unit_rows(zero_filled(values)) * np.sqrt(shares))
