"""Find the samples that are the same up to scale, sign and jitter, in about N log N steps."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from sscbench.api.context import Context
from sscbench.arrays import FloatArray, IntArray, Matrix
from sscbench.numerics.samples import pair_products
from sscbench.numerics.threads import blocks_of, map_blocks

# Samples are first compared by this many random projections, few enough for a k-d tree.
_SKETCH_SIZE = 12
# In each round, a sample is checked against this many of its nearest neighbours in that sketch.
_CANDIDATES = 4
# The search radius is this times the tolerance. The sketch stretches a distance by more than this
# factor about once in 10⁸ times.
_STRETCH = 2.3


def find_leaders(X: Matrix, rows: IntArray, tolerance: float, context: Context) -> IntArray:
    """Return, for each sample, the index of the first sample that it is a copy of, or its own.

    The samples in `rows` have unit norm, and the others are zero. Candidate pairs come from a few
    random projections, and each pair is confirmed on all features.
    """
    sketch, radius = _sketch(X, context), _STRETCH * tolerance
    leaders = np.arange(X.shape[0])
    zeros = np.setdiff1d(leaders, rows)
    leaders[zeros] = zeros[:1]

    def join(left: IntArray, right: IntArray) -> bool:
        is_copy = np.abs(pair_products(X, left, X, right)) >= 1 - tolerance**2 / 2
        leaders[:] = _joined(leaders, left[is_copy], right[is_copy])
        return bool(is_copy.any())

    # Sorting first merges the large groups of copies, on which a k-d tree would be slow.
    order = rows[np.argsort(sketch[rows, 0], kind="stable")]
    is_near = np.linalg.norm(np.diff(sketch[order], axis=0), axis=1) <= radius
    join(order[:-1][is_near], order[1:][is_near])
    while len(rows := rows[leaders[rows] == rows]) > 1:
        tree = KDTree(sketch[rows], balanced_tree=False)
        found = tree.query(
            tree.data, 1 + _CANDIDATES, distance_upper_bound=radius, workers=context.threads
        )[1]
        place, rank = np.nonzero((found < len(rows)) & (found != np.arange(len(rows))[:, None]))
        if not join(rows[place], rows[found[place, rank]]):
            break
    return leaders


def _sketch(X: Matrix, context: Context) -> FloatArray:
    directions = np.random.RandomState(0).standard_normal((X.shape[1], _SKETCH_SIZE))
    parts = map_blocks(
        lambda block: X[block] @ directions, blocks_of(X.shape[0], 2048), context, stage=None
    )
    return np.asarray(np.abs(np.concatenate(parts)) / np.sqrt(_SKETCH_SIZE))


def _joined(leaders: IntArray, left: IntArray, right: IntArray) -> IntArray:
    n = len(leaders)
    ends = np.r_[np.arange(n), left], np.r_[leaders, right]
    groups = connected_components(sparse.coo_array((np.ones(len(ends[0])), ends), (n, n)))[1]
    return np.asarray(np.unique(groups, return_index=True)[1][groups])
