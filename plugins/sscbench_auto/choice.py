"""Pick one of several graphs, without labels."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from sscbench import Context, rough_cut
from sscbench.arrays import FloatArray, IntArray, Matrix
from sscbench.numerics import map_blocks

# A partition's agreement is its mean NMI with this many of the most similar ones, itself included.
# A larger number asks for a wider consensus.
_N_SIMILAR_PARTITIONS = 3


def score_graphs(
    graphs: Sequence[Matrix], n_clusters: int, cohesion: float, agreement: float, context: Context
) -> FloatArray:
    """Partition each graph, and score it by the sum of three signs that its clusters are real.

    - The partition's modularity, which is high if few links join different clusters and no cluster
      holds nearly everything.
    - `cohesion` times the mean of the Laplacian's eigenvalues after the first k, which is high if
      no cluster is easy to split.
    - `agreement` times the mean NMI with the three most similar partitions, itself included.
    """
    alone = replace(context, threads=1, on_progress=None, seed=context.random_state.randint(2**31))
    clusterings = map_blocks(
        lambda weights: rough_cut(weights, n_clusters, replace(alone)), graphs, context, "choosing"
    )
    partitions = [labels for labels, _ in clusterings]
    firmness = np.array(
        [values[min(n_clusters, len(values) - 1) :].mean() for _, values in clusterings]
    )
    similarity = np.eye(len(graphs))
    for a, b in combinations(range(len(graphs)), 2):
        similarity[a, b] = similarity[b, a] = _nmi(partitions[a], partitions[b])
    support = np.sort(similarity, axis=1)[:, -_N_SIMILAR_PARTITIONS:].mean(axis=1)
    modularity = np.array([*map(_modularity, graphs, partitions)])
    return np.asarray(modularity + cohesion * firmness + agreement * support)


def _modularity(weights: Matrix, labels: IntArray) -> float:
    """The share of the weight that lies inside clusters, less that expected by chance."""
    links = weights.tocoo()
    shares, starts = links.data / (links.data.sum() or 1.0), labels[links.row]
    return float(
        shares[starts == labels[links.col]].sum() - (np.bincount(starts, shares) ** 2).sum()
    )


def _nmi(a: IntArray, b: IntArray) -> float:
    apart = _entropy(a) + _entropy(b)
    return 2 - 2 * _entropy(a * (b.max() + 1) + b) / apart if apart else 0.0


def _entropy(labels: IntArray) -> float:
    shares = np.unique(labels, return_counts=True)[1] / len(labels)
    return float(-shares @ np.log(shares))
