"""Fit a subspace to each cluster, and find each sample's nearest."""

import numpy as np

from sscbench.arrays import FloatArray, IntArray
from sscbench.numerics import blocks_of


def default_dimension(X: FloatArray, n_clusters: int, most: int) -> int:
    """Return `most`, capped at a quarter of the mean cluster size and a third of the features."""
    return max(1, min(most, len(X) // (4 * n_clusters), X.shape[1] // 3))


def leading_directions(members: FloatArray, dim: int) -> FloatArray:
    """Return the `dim` leading right singular vectors as rows, with zero rows beyond the rank."""
    is_wide = len(members) < members.shape[1]
    squares, axes = np.linalg.eigh(members @ members.T if is_wide else members.T @ members)
    kept = np.flatnonzero(squares > 1e-12 * squares[-1])[::-1][:dim]
    rows = (axes[:, kept] / np.sqrt(squares[kept])).T @ members if is_wide else axes[:, kept].T
    return np.pad(rows, ((0, dim - len(kept)), (0, 0)))


def nearest_subspaces(X: FloatArray, bases: FloatArray) -> tuple[IntArray, float]:
    """Return each row's nearest subspace, and the total squared norm of the projections on them.

    `bases` has shape (n_clusters, dim, n_features).
    """
    stacked, labels, held = bases.reshape(-1, X.shape[1]), np.empty(len(X), dtype=np.int64), 0.0
    for rows in blocks_of(len(X), 1024):
        coordinates = (X[rows] @ stacked.T).reshape(-1, *bases.shape[:2])
        energies = np.einsum("ngd,ngd->ng", coordinates, coordinates)
        labels[rows], held = energies.argmax(axis=1), held + energies.max(axis=1).sum()
    return labels, held
