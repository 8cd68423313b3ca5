"""k-means for the spectral step: greedy k-means++ and Lloyd's iteration, a start per thread.

scikit-learn spreads each start over all cores, which gains little on embeddings this small.
"""

import numpy as np
from scipy import sparse

from sscbench.api.context import Context
from sscbench.arrays import FloatArray, IntArray
from sscbench.numerics.threads import blocks_of, map_blocks
from sscbench.spectral.point_products import Products, products_for

# A safeguard on the iterations of one start, which normally ends when no label changes.
_MAX_ITER = 1000
# With many clusters, a task seeds this many starts together. More share each pass over the points,
# but leave fewer tasks for the threads.
_STARTS_AT_ONCE = 5
# Up to this many points times clusters, a dense product takes less than making a sparse matrix.
_FEW_MOVES = 20_000


def kmeans(points: FloatArray, n_clusters: int, n_init: int, context: Context) -> IntArray:
    """Labels from the best of `n_init` starts, numbered in order of first appearance."""
    centred = points - points.mean(axis=0)
    centred /= np.abs(centred).max() or 1.0
    products = products_for(centred, n_init * n_clusters * _n_trials(n_clusters), context)

    def run_starts(seeds: list[int]) -> tuple[float, IntArray]:
        generators = [np.random.RandomState(seed) for seed in seeds]
        starts = _seed_centres(products, n_clusters, generators)
        return min((_lloyd(centred, products, start) for start in starts), key=lambda run: run[0])

    seeds = context.random_state.randint(2**31, size=n_init).tolist()
    groups = [seeds[part] for part in blocks_of(n_init, _STARTS_AT_ONCE if n_clusters > 20 else 1)]
    labels = min(map_blocks(run_starts, groups, context, "k-means"), key=lambda run: run[0])[1]
    _, first_seen, codes = np.unique(labels, return_index=True, return_inverse=True)
    return np.asarray(np.argsort(np.argsort(first_seen))[codes])


def _n_trials(n_clusters: int) -> int:
    """Greedy k-means++ takes each centre as the best of this many candidates."""
    return 2 + int(np.log(n_clusters))


def _seed_centres(
    products: Products, n_clusters: int, generators: list[np.random.RandomState]
) -> IntArray:
    """Return the points that are the k-means++ centres of one start for each generator.

    The starts advance together, so that each step reads the points only once.
    """
    n_points, starts = len(products.squares), np.arange(len(generators))
    chosen = np.empty((len(starts), n_clusters), dtype=np.int64)
    nearest = np.full((len(starts), n_points), np.inf, dtype=np.float32)
    candidates = np.array([generator.randint(n_points, size=1) for generator in generators])
    for step in range(n_clusters):
        distances = products.squared_distances(candidates.ravel()).reshape(*candidates.shape, -1)
        np.minimum(distances, nearest[:, None], out=distances)
        best = distances.sum(axis=2).argmin(axis=1)
        chosen[:, step] = candidates[starts, best]
        nearest = np.maximum(distances[starts, best], 0)
        drawn = [
            np.searchsorted(mass, generator.uniform(size=_n_trials(n_clusters)) * mass[-1])
            for mass, generator in zip(np.cumsum(nearest, 1, np.float64), generators, strict=True)
        ]
        candidates = np.minimum(drawn, n_points - 1)
    return chosen


def _lloyd(points: FloatArray, products: Products, start: IntArray) -> tuple[float, IntArray]:
    """Iterate until no label changes. Return the inertia, less a constant, and the labels."""
    n_clusters, centres = len(start), products.lifted[start, :-1].astype(np.float64)
    labels, sums = np.full(len(points), -1), np.zeros(centres.shape)
    scores = np.ascontiguousarray(products.scores(centres, start, np.arange(n_clusters)))
    for _ in range(_MAX_ITER):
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
        members, owners = np.arange(len(points)), labels
        if len(empty := np.flatnonzero(sizes == 0)):
            gaps = np.linalg.norm(points - centres[labels], axis=1)
            if gaps.max() < 1e-3:  # fewer distinct points than clusters
                break
            farthest = np.argsort(-gaps)[: len(empty)]
            centres[empty] = points[farthest]
            members, owners = np.r_[members, farthest], np.r_[owners, empty]
        elif np.abs(centres - before).max() < 1e-7:  # only float32 ties still move
            break
        changed = (centres != before).any(axis=1)
        if 3 * changed.sum() < n_clusters:  # most centres settle early
            kept, numbers = changed[owners], np.cumsum(changed) - 1
            scores[:, changed] = products.scores(
                centres[changed], members[kept], numbers[owners[kept]]
            )
        else:
            scores = np.ascontiguousarray(products.scores(centres, members, owners))
    return -float(((sums**2).sum(axis=1) / np.maximum(sizes, 1)).sum()), labels


def _sums_by_label(points: FloatArray, labels: IntArray, n_clusters: int) -> FloatArray:
    if len(labels) * n_clusters <= _FEW_MOVES:
        return np.asarray((labels == np.arange(n_clusters)[:, None]).astype(np.float64) @ points)
    parts = (np.ones(len(labels)), labels, np.arange(len(labels) + 1))
    return np.asarray(sparse.csc_array(parts, shape=(n_clusters, len(labels))) @ points)
