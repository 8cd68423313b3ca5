"""k-means for the spectral step: greedy k-means++ and Lloyd's iteration, a start per thread.

scikit-learn spreads each start over all cores, which gains little on embeddings this small.
"""

import numpy as np
from scipy import sparse

from sscbench.api.context import Context
from sscbench.arrays import Float32Array, FloatArray, IntArray
from sscbench.numerics.threads import blocks_of, map_blocks

# A safeguard on the iterations of one start, which normally ends when no label changes.
_MAX_ITER = 1000
# With many clusters, a task seeds this many starts together. More share each pass over the points,
# but leave fewer tasks for the threads.
_STARTS_AT_ONCE = 5


def kmeans(points: FloatArray, n_clusters: int, n_init: int, context: Context) -> IntArray:
    """Labels from the best of `n_init` starts, numbered in order of first appearance."""
    centred = points - points.mean(axis=0)
    centred /= np.abs(centred).max() or 1.0
    # With a last feature of 1, x·c − ‖c‖²/2 is one product.
    lifted = np.ones((len(points), points.shape[1] + 1), dtype=np.float32)
    lifted[:, :-1] = centred
    columns = np.ascontiguousarray(lifted.T)

    def run_starts(seeds: list[int]) -> tuple[float, IntArray]:
        generators = [np.random.RandomState(seed) for seed in seeds]
        starts = _seed_centres(lifted, columns, n_clusters, generators)
        return min((_lloyd(centred, lifted, start) for start in starts), key=lambda run: run[0])

    seeds = context.random_state.randint(2**31, size=n_init).tolist()
    groups = [seeds[part] for part in blocks_of(n_init, _STARTS_AT_ONCE if n_clusters > 20 else 1)]
    labels = min(map_blocks(run_starts, groups, context, "k-means"), key=lambda run: run[0])[1]
    _, first_seen, codes = np.unique(labels, return_index=True, return_inverse=True)
    return np.asarray(np.argsort(np.argsort(first_seen))[codes])


def _seed_centres(
    lifted: Float32Array,
    columns: Float32Array,
    n_clusters: int,
    generators: list[np.random.RandomState],
) -> Float32Array:
    """Return the k-means++ centres of one start for each generator.

    The starts advance together, so that each step reads the points only once.
    """
    squares, starts = (
        np.einsum("ij,ij->i", lifted[:, :-1], lifted[:, :-1]),
        np.arange(len(generators)),
    )
    chosen = np.empty((len(starts), n_clusters), dtype=np.int64)
    nearest = np.full((len(starts), len(lifted)), np.inf, dtype=np.float32)
    candidates = np.array([generator.randint(len(lifted), size=1) for generator in generators])
    for step in range(n_clusters):
        rows = lifted[candidates.ravel()] * np.float32(-2)
        rows[:, -1] = squares[candidates.ravel()]
        distances = (rows @ columns).reshape(*candidates.shape, -1)
        distances += squares
        np.minimum(distances, nearest[:, None], out=distances)
        best = distances.sum(axis=2).argmin(axis=1)
        chosen[:, step] = candidates[starts, best]
        nearest = np.maximum(distances[starts, best], 0)
        drawn = [
            np.searchsorted(mass, generator.uniform(size=2 + int(np.log(n_clusters))) * mass[-1])
            for mass, generator in zip(np.cumsum(nearest, 1, np.float64), generators, strict=True)
        ]
        candidates = np.minimum(drawn, len(lifted) - 1)
    return lifted[chosen, :-1]


def _lloyd(points: FloatArray, lifted: Float32Array, start: Float32Array) -> tuple[float, IntArray]:
    """Iterate until no label changes. Return the inertia, less a constant, and the labels."""
    n_clusters, centres = len(start), start.astype(np.float64)
    labels, sums = np.full(len(points), -1), np.zeros(centres.shape)
    scores, changed = np.empty((len(points), n_clusters), np.float32), np.arange(n_clusters)
    for _ in range(_MAX_ITER):
        targets = np.c_[centres, -0.5 * (centres**2).sum(axis=1)].astype(np.float32)
        if 3 * len(changed) < n_clusters:  # most centres settle early
            scores[:, changed] = lifted @ targets[changed].T
        else:
            np.matmul(lifted, targets.T, out=scores)
        new_labels = scores.argmax(axis=1)
        moved = np.flatnonzero(new_labels != labels)
        if len(moved) == 0:
            break
        movers = points if len(moved) == len(points) else points[moved]
        sums += _sums_by_label(movers, new_labels[moved], n_clusters)
        if labels[0] >= 0:
            sums -= _sums_by_label(movers, labels[moved], n_clusters)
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
        changed = np.flatnonzero((centres != before).any(axis=1))
    return -float(((sums**2).sum(axis=1) / np.maximum(sizes, 1)).sum()), labels


def _sums_by_label(points: FloatArray, labels: IntArray, n_clusters: int) -> FloatArray:
    parts = (np.ones(len(labels)), labels, np.arange(len(labels) + 1))
    return np.asarray(sparse.csc_array(parts, shape=(n_clusters, len(labels))) @ points)
