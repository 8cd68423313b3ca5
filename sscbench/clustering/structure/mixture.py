"""Reduce too many pieces to the union of subspaces that describes the samples most briefly.

Only a sample's direction is known, so each may be given any length. It gets the one that fits its
group best, as in Tyler's estimator. That evens out the noise, and shrinks outliers to nothing.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sscbench.arrays import FloatArray, IntArray
from sscbench.clustering.structure.description import decomposed, describe, last_cliff

_MAX_ROUNDS, _MAX_MOVES, _PARTNERS, _SMALLEST = 20, 6, 4, 3
_LONGEST, _SPARE, _NOISE_OF_A_LINE, _NOISE_OF_STRAYS = 4, 4, 0.05, 0.3


@dataclass(frozen=True)
class Union:
    """`clear_share` of the samples lie in subspaces that a gap sets off from the noise."""

    n_subspaces: int
    length: float
    clear_share: float


class _Group:
    """The rows `members` of X, at the given lengths, as a subspace plus white noise."""

    def __init__(self, X: FloatArray, members: IntArray, lengths: FloatArray) -> None:
        lengths = np.minimum(lengths / np.median(lengths), _LONGEST)
        self.members, self.lengths, self.rows = members, lengths, X[members] * lengths[:, None]
        self._squares, self._axes = decomposed(self.rows)
        self.found = describe(self._squares, *self.rows.shape)
        #: Of naming one sample's group.
        self.naming = float(np.log(len(X) / len(members)))
        #: In nats. Stretching a sample stretches the space that its density is spread over.
        self.cost = (
            self.found.length + len(members) * self.naming - X.shape[1] * np.log(lengths).sum()
        )

    @cached_property
    def is_clear(self) -> bool:
        """A single direction stands out from almost any real data, so it must hold nearly all."""
        if self.found.dimension <= 1:
            return self._noise_share < _NOISE_OF_A_LINE
        return self.found.is_clear or self.found.dimension == last_cliff(self._squares, self.rows)

    @property
    def is_subspace(self) -> bool:
        """Or else a heap of outliers, a few of which span anything."""
        is_backed = len(self.members) >= self.found.dimension + _SPARE
        return is_backed and (self.is_clear or self._noise_share < _NOISE_OF_STRAYS)

    @property
    def _noise_share(self) -> float:
        return float(self._squares[self.found.dimension :].sum() / self._squares.sum())

    def judge(self, X: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The cost of each unit row as a member, and its best length."""
        dimension, noise, n_features = self.found.dimension, self.found.noise, X.shape[1]
        variances = self._squares[:dimension] / len(self.members)
        inside = (X @ self._axes(dimension).T) ** 2
        misfit = inside @ (1 / variances) + np.maximum(1 - inside.sum(axis=1), 0) / noise
        volume = np.log(variances).sum() + (n_features - dimension) * np.log(noise)
        return (n_features * np.log(misfit) + volume) / 2 + self.naming, misfit**-0.5


def briefest_union(X: FloatArray, pieces: IntArray) -> Union:
    """Move samples to their likeliest piece, and join pieces, while that shortens the description.

    Naming each sample's piece is part of the cost, so a subspace is never cheaper in parts.
    """
    groups = _groups(X, pieces, np.ones(len(X)))
    for _ in range(_MAX_ROUNDS):
        before = len(groups)
        groups = _joined(X, _settled(X, groups))
        if len(groups) == before:
            break
    return Union(
        sum(group.is_subspace for group in groups),
        sum(group.cost for group in groups),
        sum(len(group.members) for group in groups if group.is_clear) / len(X),
    )


def _groups(X: FloatArray, labels: IntArray, lengths: FloatArray) -> list[_Group]:
    members = (np.flatnonzero(labels == label) for label in np.unique(labels))
    return [_Group(X, rows, lengths[rows]) for rows in members]


def _settled(X: FloatArray, groups: list[_Group]) -> list[_Group]:
    """Tiny groups dissolve."""
    for _ in range(_MAX_MOVES):
        before = sum(group.cost for group in groups)
        kept = [group for group in groups if len(group.members) >= _SMALLEST] or groups
        costs, lengths = np.array([group.judge(X) for group in kept]).transpose(1, 0, 2)
        labels = costs.argmin(axis=0)
        groups = _groups(X, labels, lengths[labels, np.arange(len(X))])
        if abs(before - sum(group.cost for group in groups)) < 0.02 * len(X):
            break
    return groups


def _joined(X: FloatArray, groups: list[_Group]) -> list[_Group]:
    """Join disjoint pairs, the most gainful first. Only groups of similar moments are tried."""
    moments = np.array([(g.rows.T @ g.rows).ravel() for g in groups], dtype=np.float32)
    moments /= np.linalg.norm(moments, axis=1, keepdims=True)
    partners = np.argsort(-(moments @ moments.T), axis=1)[:, : _PARTNERS + 1].tolist()
    pairs = {(min(a, b), max(a, b)) for a, row in enumerate(partners) for b in row if a != b}
    gainful = []
    for a, b in pairs:
        both = _union(X, groups[a], groups[b])
        if (change := both.cost - groups[a].cost - groups[b].cost) < 0:
            gainful.append((change, a, b, both))
    single, joined = dict(enumerate(groups)), []
    for _, a, b, both in sorted(gainful):
        if a in single and b in single:
            del single[a], single[b]
            joined.append(both)
    return [*joined, *single.values()]


def _union(X: FloatArray, a: _Group, b: _Group) -> _Group:
    """With the lengths fitted anew."""
    members = np.r_[a.members, b.members]
    first = _Group(X, members, np.r_[a.lengths, b.lengths])
    return _Group(X, members, first.judge(X[members])[1])
