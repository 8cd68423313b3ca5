"""Tell a list of views from a list of rows, among what the estimator is given."""

from typing import Any

import numpy as np

from sscbench.arrays import Matrix
from sscbench.data.readers.identity import as_names
from sscbench.errors import InputError
from sscbench.numerics.samples import as_samples
from sscbench.numerics.views import side_by_side


def joined_views(X: Any) -> tuple[Matrix, tuple[int, ...], list[str] | None]:
    """Return one matrix, the widths of the views in it if it has several, and the samples' ids.

    DataFrames are matched by their index, in the order of the first.
    """
    views = list(X) if isinstance(X, list | tuple) else []
    if not views or any(getattr(view, "ndim", 0) != 2 for view in views):
        views = [X]
    index = next((view.index for view in views if hasattr(view, "iloc")), None)
    ids = None if index is None else as_names(np.asarray(index))
    if len(views) == 1:
        return views[0], (), ids
    views = [as_samples(_in_order(view, index), copy=False, keep_missing=True) for view in views]
    return side_by_side(views), tuple(view.shape[1] for view in views), ids


def _in_order(view: Any, index: Any) -> Any:
    if not hasattr(view, "iloc") or view.index.equals(index):
        return view
    if not (
        view.index.is_unique and index.is_unique and view.index.symmetric_difference(index).empty
    ):
        raise InputError(
            "The views' indexes do not name the same samples once each. Align them, or pass "
            "arrays to pair the rows by place."
        )
    return view.loc[index]
