"""How many clusters there are, from the samples and their graph."""

import warnings
from dataclasses import replace

import numpy as np

from sscbench.api.context import Context
from sscbench.arrays import FloatArray, Matrix
from sscbench.clustering.structure.mixture import Union, briefest_union
from sscbench.errors import InputError, SscbenchWarning
from sscbench.numerics.samples import dense, unit_rows, without_empty_features
from sscbench.numerics.threads import map_blocks, thread_limit
from sscbench.spectral.eigen import rough_eigenpairs
from sscbench.spectral.kmeans import kmeans
from sscbench.spectral.normalised_graph import NormalisedGraph

_MAX_CLUSTERS, _MAX_LISTED = 160, 5
_MAX_SAMPLES, _MAX_FEATURES = 12_000, 128
_STARTS, _CLEAR_SHARE, _LIKELY_SHARE, _CLEAR_GAP = (3, 6, 16, 48), 0.9, 0.4, 3


def rank_cluster_counts(X: Matrix, weights: Matrix, context: Context) -> list[int]:
    """Up to five numbers of clusters for the samples and their graph, likeliest first.

    First comes the number of subspaces, if the samples are clearly a union of some. Next comes an
    eigengap that dwarfs the others. With neither, a warning says that the first is a guess: that
    of a union which holds for a good part of the samples, or else by modularity.
    """
    graph = NormalisedGraph(weights)
    if graph.n_components > _MAX_CLUSTERS:
        raise InputError(
            f"The graph has {graph.n_components} components, too many to estimate the number of "
            "clusters. Give the number."
        )
    if (n_nodes := len(graph.nodes)) < 3:
        _warn("The graph has too few edges to estimate the number of clusters. It is taken as 1.")
        return [1]
    count = max(min(_MAX_CLUSTERS, n_nodes // 2), graph.n_components) + 2
    pairs = rough_eigenpairs(graph, count, context)
    values = np.maximum(1 - pairs.values, 0)
    gaps, guesses = np.diff(values), _by_modularity(values)
    widest = int(gaps[1:].argmax()) + 2
    sharpest = int((values[2:] / (values[1:-1] + 1e-3)).argmax()) + 2
    starts = sorted({widest, sharpest, *(min(n, len(values)) for n in (*_STARTS, len(values)))})
    union = _briefest(X[graph.nodes], pairs.vectors, starts, context)

    likely = [union.n_subspaces] * (union.clear_share >= _LIKELY_SHARE and union.n_subspaces > 0)
    clear = likely * (union.clear_share >= _CLEAR_SHARE)
    clear += [widest] * bool(gaps[widest - 1] > _CLEAR_GAP * np.delete(gaps, widest - 1).max())
    ranked = list(dict.fromkeys([*clear, *likely, guesses[0], widest, *guesses]))[:_MAX_LISTED]
    if not clear:
        _warn(
            f"No number of clusters stands out. {ranked[0]} is a guess, and the candidates are "
            f"{', '.join(map(str, ranked))}. Give the number if you know it."
        )
    elif ranked[0] == 1:
        _warn(
            "One subspace fits the samples best, so they are 1 cluster. To split it, give a number."
        )
    return ranked


def _by_modularity(values: FloatArray) -> list[int]:
    """Each k from 2, by the modularity that the Laplacian's eigenvalues allow k equal clusters.

    The eigenvalues are scaled to end at 1, or a sparser graph would always have more clusters.
    After the best come those that a gap favours over their neighbours.
    """
    k, scaled = np.arange(2, len(values)), values / (values[-1] or 1.0)
    modularity = 1 - (np.cumsum(scaled)[k - 1] + 1) / k
    with_gap = modularity + 2 * (scaled[k] - scaled[k - 1])
    return [int(k[modularity.argmax()]), *k[np.argsort(-with_gap, kind="stable")].tolist()]


def _briefest(X: Matrix, vectors: FloatArray, starts: list[int], context: Context) -> Union:
    """Of the unions that cuts of the graph into `starts` pieces lead to."""
    kept = np.sort(context.random_state.permutation(X.shape[0])[:_MAX_SAMPLES])
    sketch, vectors = _sketch(X[kept], context), vectors[kept]
    alone = replace(context, threads=1, on_progress=None)

    def union(n_pieces: int) -> Union:
        pieces = kmeans(unit_rows(vectors[:, :n_pieces].copy()), n_pieces, 2, replace(alone))
        return briefest_union(sketch, pieces)

    return min(map_blocks(union, starts[::-1], context, "counting"), key=lambda u: u.length)


def _sketch(X: Matrix, context: Context) -> FloatArray:
    """Unit rows in few features. A random projection keeps subspaces, and keeps noise white."""
    X = X if isinstance(X, np.ndarray) else without_empty_features(X)
    with thread_limit(1):
        if X.shape[1] > _MAX_FEATURES:
            X = X @ np.linalg.qr(context.random_state.randn(X.shape[1], _MAX_FEATURES))[0]
    return dense(unit_rows(dense(X)))


def _warn(message: str) -> None:
    warnings.warn(message, SscbenchWarning, stacklevel=3)
