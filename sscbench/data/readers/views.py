"""Put the views of some samples side by side, and match those that come from several files."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sscbench.api.kinds import Data
from sscbench.arrays import IntArray, Matrix
from sscbench.data.readers.identity import as_names, feature_order, have_names, places_among
from sscbench.data.readers.reading import FeatureOrigin, Notes, Request
from sscbench.errors import InputError
from sscbench.numerics.samples import as_samples
from sscbench.numerics.views import side_by_side


def joined_views(
    first: Data, views: Sequence[Matrix], names: Sequence[Sequence[str]], request: Request
) -> Data:
    """The views as one `Data`, with the labels of the `first`. `names` has each view's features."""
    X = side_by_side([as_samples(view, copy=False, keep_missing=True) for view in views])
    notes, sizes = request.notes, tuple(view.shape[1] for view in views)
    # Views may use the same names, as five languages do for their words.
    full = [f"{name} (view {n})" for n, own in enumerate(names, start=1) for name in own]
    notes.origin = FeatureOrigin(names=tuple(full) if all(names) else ())
    notes.value_place = notes.option_to_ignore = notes.picture_shape = None
    if request.like is not None and have_names(request.like.names, notes.origin.names):
        order = feature_order(request.like.names, full, "feature", "Give it the model's views.")
        X, sizes, notes.origin = X[:, order], (), FeatureOrigin(names=request.like.names)
    return replace(first, X=X, view_sizes=sizes)


def matching_rows(first: Data, notes: Notes, other: Data, its_notes: Notes) -> IntArray:
    """For each sample of the first view, its row in another: by id, or else by place."""
    rows = places_among(notes.id_columns, its_notes.id_columns)
    if rows is not None:
        notes.remarks.append("views matched by id")
    elif other.X.shape[0] == first.X.shape[0]:
        rows = np.arange(first.X.shape[0])
        notes.remarks.append("views matched by place")
    else:
        raise InputError(
            f"it has {other.X.shape[0]} samples, and the first view {first.X.shape[0]}. Give "
            "each view a row for every sample, or check layout=."
        )
    if first.y is not None and other.y is not None:
        pairs = {
            pair
            for pair in zip(as_names(first.y), as_names(other.y[rows]), strict=True)
            if all(pair)
        }
        if any(len(set(side)) < len(pairs) for side in zip(*pairs, strict=True)):
            raise InputError(
                "its labels are not those of the first view, so its rows may be other samples. "
                "Put them in one order, or give both files a column of ids."
            )
    return rows
