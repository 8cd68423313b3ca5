"""The samples as a method gets them, with what is known of their copies."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from sscbench.api.context import Context
from sscbench.arrays import BoolArray, FloatArray, IntArray, Matrix
from sscbench.numerics.missing import has_missing
from sscbench.numerics.samples import (
    as_samples,
    in_fastest_form,
    made_dense,
    unit_rows,
    without_empty_features,
)
from sscbench.prepare.copies import find_leaders
from sscbench.prepare.spacing import measure_spacing

# The mean dominates if the typical sample is nearer to it than this share of its length.
_MAX_SCATTER = 0.05


@dataclass(frozen=True, eq=False)
class Samples:
    """`X` is a private copy, dense or CSR. `leaders` gives each sample the first of its copies."""

    X: Matrix
    leaders: IntArray
    is_zero: BoolArray
    #: About the median angle between two samples that differ.
    spread: float
    #: The mean that was subtracted first, if one was.
    offset: FloatArray | None = None
    #: Which entries are missing, if any are. X has zeros there.
    is_missing: BoolArray | None = None

    @property
    def with_gaps(self) -> Matrix:
        """X with NaN for its missing entries."""
        return self.X if self.is_missing is None else np.where(self.is_missing, np.nan, self.X)

    @classmethod
    def taken_as_distinct(cls, X: Matrix) -> "Samples":
        """X as it is, with no search for copies."""
        return cls(X, np.arange(X.shape[0]), np.zeros(X.shape[0], dtype=np.bool_), np.sqrt(2))

    @property
    def distinct(self) -> IntArray:
        """The samples that are no copy of an earlier one."""
        return np.flatnonzero(self.leaders == np.arange(len(self.leaders)))

    @property
    def groups(self) -> IntArray:
        """Each sample's place among the `distinct` ones."""
        return np.searchsorted(self.distinct, self.leaders)


def prepare_samples(
    X: Matrix,
    context: Context,
    *,
    unit_norm: bool,
    may_be_sparse: bool,
    remove_offset: bool = False,
) -> Samples:
    """Copy X, and find its copies."""
    X, is_missing = as_samples(X, keep_missing=True), None
    if has_missing(X):
        X = made_dense(X, context, "with its missing entries")
        X[is_missing := np.isnan(X)] = 0
    elif may_be_sparse:
        X = in_fastest_form(X)
    else:
        X = made_dense(X, context, "that this method takes")
    offset = _dominant_mean(X) if remove_offset and is_missing is None else None
    if offset is not None:
        X -= offset
    is_zero = np.diff(X.indptr) == 0 if sparse.issparse(X) else ~X.any(axis=1)
    directions = unit_rows(X if unit_norm else _lifted(X))
    if sparse.issparse(directions):
        directions = without_empty_features(directions)
    rows = np.flatnonzero(~is_zero) if unit_norm else np.arange(len(is_zero))
    spacing = measure_spacing(directions, rows, context)
    leaders = find_leaders(directions, rows, spacing.tolerance, context)
    return Samples(X, leaders, is_zero, spacing.typical, offset, is_missing)


def _dominant_mean(X: Matrix) -> FloatArray | None:
    """The mean, if the samples typically lie so near it that their directions hardly differ."""
    if sparse.issparse(X) or not 0 < (scale := max(X.max(), -X.min())) < 1e290:
        return None
    mean = X.mean(axis=0)
    distances = np.linalg.norm((X[:: -(-len(X) // 2000)] - mean) / scale, axis=1)
    is_dominant = 0 < np.median(distances) < _MAX_SCATTER * np.linalg.norm(mean / scale)
    return np.asarray(mean) if is_dominant else None


def _lifted(X: Matrix) -> Matrix:
    """Add a constant feature, so that samples that differ in scale or sign differ in direction.

    That is for a method that gets the samples unscaled, to which those are not copies.
    """
    if sparse.issparse(X):
        return sparse.hstack([X, np.full((X.shape[0], 1), abs(X).max() or 1.0)], format="csr")
    centred = X - X.mean(axis=0)
    return np.column_stack([centred, np.full(len(X), np.abs(centred).max() or 1.0)])
