"""Notice samples that plainly lie in k subspaces.

A cut's score favours clusters of even size, and would outvote a true split into uneven ones.
"""

from collections.abc import Sequence

import numpy as np

from sscbench.arrays import IntArray, Matrix
from sscbench.numerics import zero_filled
from sscbench_auto.consensus import Cut
from sscbench_auto.members import Member

# An eigengap is clear if the eigenvalue after it is this many times the one before. EnSC's graphs
# of the real datasets have at most half of that.
_CLEAR_GAP = 5
# Eigenvalues below this are zero, as far as `rough_cut` can tell.
_ZERO = 1e-4
# Whether a cluster lies in a subspace is judged by about this many of its samples.
_N_PROBES = 200
# Two cuts are the same split if this share of the samples is in matching clusters.
_SAME_SHARE = 0.99


def clean_cuts(
    X: Matrix, members: Sequence[Member], cuts: Sequence[Cut], ranked: list[int]
) -> list[int]:
    """If a graph of EnSC falls into k subspaces, the cuts that find them too. Otherwise none."""
    proofs = [i for i in ranked if members[i].keeps_subspaces and _has_clear_gap(cuts[i])]
    if not proofs or not _largest_is_flat(X, split := cuts[proofs[0]].labels):
        return []
    return [
        i for i in ranked if _refines(cuts[i].labels, split) and _refines(split, cuts[i].labels)
    ]


def _has_clear_gap(cut: Cut) -> bool:
    values, k = cut.eigenvalues, cut.n_clusters
    return 1 < k < len(values) and bool(values[k] > _CLEAR_GAP * max(values[k - 1], _ZERO))


def _largest_is_flat(X: Matrix, labels: IntArray) -> bool:
    """A few near copies also make a clear gap, but then the rest is no subspace."""
    rows = np.flatnonzero(labels == np.bincount(labels).argmax())
    probes = zero_filled(X[rows[:: -(-len(rows) // _N_PROBES)]])
    gram = probes @ probes.T
    energies = np.linalg.eigvalsh(gram if isinstance(gram, np.ndarray) else gram.toarray())[::-1]
    return bool(energies[: 2 * min(probes.shape) // 3].sum() >= 0.95 * energies.sum())


def _refines(a: IntArray, b: IntArray) -> bool:
    """Whether nearly every sample of a cluster of `a` lies in one cluster of `b`."""
    n_kept = sum(np.bincount(b[a == cluster]).max() for cluster in np.unique(a))
    return bool(n_kept >= _SAME_SHARE * len(a))
