"""Tell a list of views from a list of rows, among what the estimator is given."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from sscbench.arrays import Matrix
from sscbench.errors import InputError
from sscbench.numerics.samples import as_samples
from sscbench.numerics.views import side_by_side
from sscbench.readers.cells import as_names
from sscbench.readers.samples.identity import feature_order, have_names


def joined_views(X: Any) -> tuple[Matrix, tuple[int, ...], list[str] | None]:
    """Return one matrix, the widths of the views in it if it has several, and the samples' ids.

    DataFrames are matched by their index, in the order of the first.
    """
    views = _views_in(X)
    index = next((view.index for view in views if hasattr(view, "iloc")), None)
    ids = None if index is None else as_names(np.asarray(index))
    if len(views) == 1:
        return views[0], (), ids
    views = [as_samples(_in_order(view, index), copy=False, keep_missing=True) for view in views]
    return side_by_side(views), tuple(view.shape[1] for view in views), ids


def view_columns(X: Any) -> list[list[str]]:
    """The names of each view's features, which are none unless it is a DataFrame."""
    return [[str(name) for name in getattr(view, "columns", ())] for view in _views_in(X)]


def with_fitted_columns(X: Any, fitted: Sequence[Sequence[str]]) -> Any:
    """Put the columns of DataFrames in the order of the fitted views. One may hold them all."""
    views = _views_in(X)
    if len(fitted) < 2 or len(views) not in (1, len(fitted)):
        return X
    if len(views) == 1:
        fitted = [[name for names in fitted for name in names] if all(fitted) else []]
    for number, (wanted, names) in enumerate(zip(fitted, view_columns(X), strict=True)):
        if have_names(wanted, names):
            try:
                order = feature_order(wanted, names, "column", "Give the views in their order.")
            except InputError as error:
                raise InputError(f"View {number + 1}: {error}") from None
            views[number] = getattr(views[number], "iloc", views[number])[:, order]
    # scikit-learn would warn of a frame's names, as it saw none in the fit.
    return views if len(views) > 1 else getattr(views[0], "values", views[0])


def _views_in(X: Any) -> list[Any]:
    views = list(X) if isinstance(X, list | tuple) else []
    return views if views and all(getattr(view, "ndim", 0) == 2 for view in views) else [X]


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
