"""The subspace of each cluster, how far samples lie from them, and whether they mean anything."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from sscbench.arrays import FloatArray, IntArray, Matrix
from sscbench.clustering.structure.description import (
    decomposed,
    describe,
    last_cliff,
    principal_axes,
)
from sscbench.numerics.samples import as_rows, dense
from sscbench.numerics.threads import blocks_of

_MAX_MEMBERS, _MAX_WIDE_MEMBERS, _MAX_TRIMS, _FAR = 2000, 600, 5, 3
_MAX_PROBES, _FOLDS, _DECOYS = 2000, 5, 1000


class Nearest(NamedTuple):
    """The nearest subspace, from 0, and the sines of the angles to it and to the next."""

    cluster: IntArray
    distance: FloatArray
    next_distance: FloatArray


class Subspaces:
    """Fitted to clustered unit rows when first asked for. Clusters go in order of their labels."""

    def __init__(self, samples: Matrix, labels: IntArray) -> None:
        self._n_features = samples.shape[1]
        # Hashed features leave millions of columns empty, and a basis is dense while it is fitted.
        is_sparse = sparse.issparse(samples) and samples.nnz
        self._used = np.unique(samples.indices) if is_sparse else slice(None)
        self._samples = samples[:, self._used]
        #: Each sample's cluster, from 0.
        self.clusters: IntArray = np.unique(labels, return_inverse=True)[1]

    @cached_property
    def _fitted(self) -> list[tuple[IntArray, Matrix]]:
        """For each cluster, the members that are no outliers, and a basis as sparse as they."""
        members = (np.flatnonzero(self.clusters == c) for c in range(self.clusters.max() + 1))
        # The lesser of members and features is cubed in the cost.
        is_wide = self._samples.shape[1] > _MAX_WIDE_MEMBERS
        most = _MAX_WIDE_MEMBERS if is_wide else _MAX_MEMBERS
        return [_trimmed_fit(self._samples, _drawn(rows, most)) for rows in members]

    @property
    def dimensions(self) -> IntArray:
        """Of each cluster's subspace."""
        return np.array([basis.shape[0] for _, basis in self._fitted])

    @cached_property
    def bases(self) -> list[FloatArray]:
        """Orthonormal rows, in shape (dimension, n_features)."""
        bases = [np.zeros((dimension, self._n_features)) for dimension in self.dimensions]
        for wide, (_, basis) in zip(bases, self._fitted, strict=True):
            wide[:, self._used] = dense(basis)
        return bases

    def nearest(self, X: Matrix) -> Nearest:
        """For each unit row."""
        stack = sparse.vstack if sparse.issparse(self._samples) else np.vstack
        stacked = as_rows(stack([basis for _, basis in self._fitted]).T)
        starts, parts = np.cumsum(self.dimensions) - self.dimensions, []
        for rows in blocks_of(X.shape[0], max(64, 2**19 // stacked.shape[1])):
            inside = np.add.reduceat(dense(X[rows][:, self._used] @ stacked) ** 2, starts, axis=1)
            best = np.arange(len(inside)), inside.argmax(axis=1)
            most, inside[best] = inside[best], 0
            sines = np.sqrt(np.maximum(1 - np.array([most, inside.max(axis=1)]), 0))
            parts.append((best[1], *sines))
        return Nearest(*map(np.concatenate, zip(*parts, strict=True)))

    @cached_property
    def quality(self) -> float:
        """From 0 to 1: how much nearer samples lie to their own subspace than to any other.

        A sample's margin is the silhouette of those two distances, with its own subspace fitted
        without it. Any cut of a cloud has some margin. So the mean is scaled to start at that of
        Gaussian decoys, which have the samples' mean and covariance and join the nearest subspace.
        """
        probes = _drawn(np.arange(len(self.clusters)), _MAX_PROBES)
        X, clusters = self._samples[probes], self.clusters[probes]
        coordinates = [dense(X @ basis.T) for _, basis in self._fitted]
        others = np.array([*map(_distances, coordinates), np.ones(len(probes))])
        others[clusters, np.arange(len(probes))] = 1
        margin = _mean_margin(self._held_out_distances(probes), others.min(axis=0))

        mixing = np.random.RandomState(0).standard_normal((_DECOYS, len(probes)))
        mixing = (mixing - mixing.mean(axis=1, keepdims=True)) / len(probes) ** 0.5
        mixing += 1 / len(probes)
        squares = np.vecdot(mixing @ dense(X @ X.T), mixing)
        mixing /= np.sqrt(np.maximum(squares, 1e-300))[:, None]
        decoys = [_distances(mixing @ part) for part in coordinates] + [np.ones(_DECOYS)]
        by_chance = _mean_margin(*np.sort(decoys, axis=0)[:2])
        return float(np.clip((margin - by_chance) / max(1 - by_chance, 0.01), 0, 1))

    def _held_out_distances(self, probes: IntArray) -> FloatArray:
        distances = np.ones(len(probes))
        for cluster, (members, basis) in enumerate(self._fitted):
            places = np.flatnonzero(self.clusters[probes] == cluster)
            for fold in (places[start::_FOLDS] for start in range(_FOLDS)):
                if len(fold) and len(rest := np.setdiff1d(members, probes[fold])):
                    axes = principal_axes(self._samples[rest], basis.shape[0])
                    distances[fold] = _distances(self._samples[probes[fold]] @ axes.T)
        return distances


def _drawn(rows: IntArray, most: int) -> IntArray:
    """A fixed draw. Evenly spaced rows would miss clusters that take turns."""
    return np.sort(np.random.RandomState(0).permutation(rows)[:most])


def _distances(coordinates: FloatArray) -> FloatArray:
    return np.asarray(np.sqrt(np.maximum(1 - np.vecdot(coordinates, coordinates), 0)))


def _mean_margin(own: FloatArray, other: FloatArray) -> float:
    """Distances under 1e-6 are rounding, and count as equal."""
    own, other = np.maximum(own, 1e-6), np.maximum(other, 1e-6)
    return float(np.mean((other - own) / np.maximum(own, other)))


def _trimmed_fit(samples: Matrix, members: IntArray) -> tuple[IntArray, Matrix]:
    """Leave out the members that lie far off, or that have a direction nearly to themselves.

    The noisier half of the others is shrunk, or its noise would pass for further dimensions.
    """
    weights, dimension = np.ones(len(members)), 0
    for trims in range(_MAX_TRIMS + 1):
        rows = samples[members] * weights[:, None]
        squares, axes = decomposed(rows)
        basis = axes(_dimension(squares, rows))
        coordinates = samples[members] @ basis.T
        leverages = coordinates**2 @ (1 / np.maximum(squares[: len(basis)], 1e-300)) * weights**2
        # A member pulls the basis towards itself, and so hides part of its distance.
        distances = _distances(coordinates) / np.maximum(1 - leverages, 0.1) + 1e-6
        is_kept = distances <= _FAR * np.median(distances)
        is_kept &= leverages <= max(0.5, _FAR * np.median(leverages))
        is_settled, dimension = len(basis) == dimension and is_kept.mean() > 0.995, len(basis)
        if is_settled or not is_kept.any() or trims == _MAX_TRIMS:
            break
        members, weights = (
            members[is_kept],
            np.minimum(1, np.median(distances) / distances[is_kept]),
        )
    return members, sparse.csr_array(basis) if sparse.issparse(samples) else basis


def _dimension(squares: FloatArray, rows: Matrix) -> int:
    """That of the shortest description. Where no gap confirms it, at most Gavish and Donoho's."""
    found = describe(squares, *rows.shape)
    if found.is_clear:
        return found.dimension
    aspect = min(rows.shape) / max(rows.shape)
    threshold = np.polyval([0.56, -0.95, 1.82, 1.43], aspect) ** 2 * np.median(squares)
    # Their threshold takes the median for noise, and so misses a subspace of most of the features.
    return max(1, last_cliff(squares, rows), min(found.dimension, int((squares > threshold).sum())))
