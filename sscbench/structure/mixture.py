"""Reduce too many pieces to the union of subspaces that describes the samples most briefly."""

from dataclasses import dataclass

import numpy as np

from sscbench.arrays import FloatArray, IntArray
from sscbench.structure.description import describe, principal_axes, squared_spectrum

_MOST_ROUNDS, _MOST_MOVES, _PARTNERS, _SMALLEST = 20, 6, 4, 3


@dataclass(frozen=True)
class Union:
    """`clear_share` of the samples lie in subspaces that a gap sets off from the noise."""

    n_subspaces: int
    length: float
    clear_share: float


def briefest_union(X: FloatArray, pieces: IntArray) -> Union:
    """Move samples to their likeliest piece, and join pieces, while that shortens the description.

    Naming each sample's piece is part of the cost, so a subspace is never cheaper in parts.
    """
    groups = _groups(pieces)
    for _ in range(_MOST_ROUNDS):
        before = len(groups)
        groups = _joined(X, _settled(X, groups))
        if len(groups) == before:
            break
    described = [(len(g), describe(squared_spectrum(X[g]), *X[g].shape)) for g in groups]
    return Union(
        sum(found.dimension > 0 for _, found in described),
        sum(_length(X, group) for group in groups),
        sum(size for size, found in described if found.is_clear) / len(X),
    )


def _groups(labels: IntArray) -> list[IntArray]:
    return [np.flatnonzero(labels == label) for label in np.unique(labels)]


def _length(X: FloatArray, group: IntArray) -> float:
    naming = len(group) * float(np.log(len(X) / len(group)))
    return describe(squared_spectrum(X[group]), len(group), X.shape[1]).length + naming


def _settled(X: FloatArray, groups: list[IntArray]) -> list[IntArray]:
    for _ in range(_MOST_MOVES):
        before, groups = groups, _reassigned(X, groups)
        if len(before) == len(groups) and all(map(np.array_equal, before, groups)):
            break
    return groups


def _reassigned(X: FloatArray, groups: list[IntArray]) -> list[IntArray]:
    """By the likelihood of probabilistic PCA through the origin. Tiny groups dissolve."""
    costs, n_features = [], X.shape[1]
    for group in [group for group in groups if len(group) >= _SMALLEST] or groups:
        squares = squared_spectrum(X[group])
        found = describe(squares, len(group), n_features)
        variances = squares[: found.dimension] / len(group)
        inside = (X @ principal_axes(X[group], found.dimension).T) ** 2
        misfit = inside @ (1 / variances) + np.maximum(1 - inside.sum(axis=1), 0) / found.noise
        volume = np.log(variances).sum() + (n_features - found.dimension) * np.log(found.noise)
        costs.append((misfit + volume) / 2 - np.log(len(group)))
    return _groups(np.argmin(costs, axis=0))


def _joined(X: FloatArray, groups: list[IntArray]) -> list[IntArray]:
    """Join disjoint pairs, the most gainful first. Only groups of similar moments are tried."""
    moments = np.array([(X[g].T @ X[g]).ravel() for g in groups], dtype=np.float32)
    moments /= np.linalg.norm(moments, axis=1, keepdims=True)
    partners = np.argsort(-(moments @ moments.T), axis=1)[:, : _PARTNERS + 1].tolist()
    pairs = {(min(a, b), max(a, b)) for a, row in enumerate(partners) for b in row if a != b}
    lengths = [_length(X, group) for group in groups]
    changes = [
        (_length(X, np.r_[groups[a], groups[b]]) - lengths[a] - lengths[b], a, b) for a, b in pairs
    ]
    single, joined = dict(enumerate(groups)), []
    for change, a, b in sorted(changes):
        if change < 0 and a in single and b in single:
            joined.append(np.r_[single.pop(a), single.pop(b)])
    return [*joined, *single.values()]
