"""k-means for the spectral step: greedy k-means++ and Lloyd's iteration, a start per thread.

scikit-learn spreads one start over the cores, which pays badly on embeddings this small.
"""

import numpy as np
from scipy import sparse

from sscbench.api.context import Context
from sscbench.arrays import Float32Array, FloatArray, IntArray
from sscbench.numerics.threads import map_blocks

_MAX_ITER = 1000


def kmeans(points: FloatArray, n_clusters: int, n_init: int, context: Context) -> IntArray:
    """Labels from the best of `n_init` starts, numbered in order of first appearance."""
    centred = points - points.mean(axis=0)
    centred /= np.abs(centred).max() or 1.0
    # With a last feature of 1, x·c − ‖c‖²/2 is one product.
    lifted = np.c_[centred, np.ones(len(points))].astype(np.float32)
    columns = np.ascontiguousarray(lifted.T)

    def one_start(seed: int) -> tuple[float, IntArray]:
        centres = _seed_centres(lifted, columns, n_clusters, np.random.RandomState(seed))
        return _lloyd(centred, lifted, centres)

    seeds = context.random_state.randint(2**31, size=n_init).tolist()
    labels = min(map_blocks(one_start, seeds, context, "k-means"), key=lambda run: run[0])[1]
    _, first_seen, codes = np.unique(labels, return_index=True, return_inverse=True)
    return np.asarray(np.argsort(np.argsort(first_seen))[codes])


def _seed_centres(
    lifted: Float32Array, columns: Float32Array, n_clusters: int, generator: np.random.RandomState
) -> Float32Array:
    squares = np.einsum("ij,ij->i", lifted[:, :-1], lifted[:, :-1])
    chosen: list[int] = []
    nearest = np.full(len(lifted), np.inf, dtype=np.float32)
    candidates = generator.randint(len(lifted), size=1)
    while len(chosen) < n_clusters:
        distances = np.c_[-2 * lifted[candidates, :-1], squares[candidates]] @ columns
        distances += squares
        np.minimum(distances, nearest, out=distances)
        best = distances.sum(axis=1).argmin()
        chosen.append(candidates[best])
        nearest = np.maximum(distances[best], 0)
        mass = np.cumsum(nearest, dtype=np.float64)
        draws = generator.uniform(size=2 + int(np.log(n_clusters))) * mass[-1]
        candidates = np.minimum(np.searchsorted(mass, draws), len(lifted) - 1)
    return lifted[chosen, :-1]


def _lloyd(points: FloatArray, lifted: Float32Array, start: Float32Array) -> tuple[float, IntArray]:
    """Iterate until no label changes. Return the inertia, less a constant, and the labels."""
    n_clusters, centres = len(start), start.astype(np.float64)
    labels, sums = np.full(len(points), -1), np.zeros(centres.shape)
    for _ in range(_MAX_ITER):
        targets = np.c_[centres, -0.5 * (centres**2).sum(axis=1)].astype(np.float32)
        new_labels = (lifted @ targets.T).argmax(axis=1)
        moved = np.flatnonzero(new_labels != labels)
        if len(moved) == 0:
            break
        sums += _sums_by_label(points[moved], new_labels[moved], n_clusters)
        if labels[0] >= 0:
            sums -= _sums_by_label(points[moved], labels[moved], n_clusters)
        labels = new_labels
        sizes = np.bincount(labels, minlength=n_clusters)
        before, centres = centres, sums / np.maximum(sizes, 1)[:, None]
        if len(empty := np.flatnonzero(sizes == 0)):
            gaps = np.linalg.norm(points - centres[labels], axis=1)
            if gaps.max() < 1e-3:  # fewer distinct points than clusters
                break
            centres[empty] = points[np.argsort(-gaps)[: len(empty)]]
        elif np.abs(centres - before).max() < 1e-7:  # only float32 ties still move
            break
    return -float(((sums**2).sum(axis=1) / np.maximum(sizes, 1)).sum()), labels


def _sums_by_label(points: FloatArray, labels: IntArray, n_clusters: int) -> FloatArray:
    parts = (np.ones(len(labels)), labels, np.arange(len(labels) + 1))
    return np.asarray(sparse.csc_array(parts, shape=(n_clusters, len(labels))) @ points)
