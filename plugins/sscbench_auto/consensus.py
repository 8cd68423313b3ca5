"""Cut several graphs, weigh the cuts without labels, and join the graphs where the cuts agree."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from sscbench import Context, rough_cut
from sscbench.arrays import FloatArray, IntArray, Matrix
from sscbench.numerics import map_blocks, modularity

# A cut's agreement is its mean NMI with this many of the most similar ones, itself included.
_N_SIMILAR_CUTS = 3
# A cut's vote falls by a factor of e for each step that its score lies below the best. A step is
# this share of the disagreement among the most similar cuts, and at least `_LEAST_STEP`.
SPREAD = 0.7
_LEAST_STEP = 0.01
# A cut with less than this share of the best one's vote has none.
_MIN_VOTE = 0.05
# A link is weighted by this power of the vote for keeping it, so one in dispute counts for little.
_SHARPNESS = 4
# A link that every cut severs keeps this share of its weight, so that no sample is cut off.
_SEVERED = 1e-4


@dataclass(frozen=True, eq=False)
class Cut:
    """A graph's k clusters, and the least eigenvalues of its Laplacian up to and after the k-th."""

    weights: Matrix
    labels: IntArray
    eigenvalues: FloatArray
    n_clusters: int

    @property
    def cohesion(self) -> float:
        """The mean of the later eigenvalues, which is high if no cluster is easy to split."""
        return float(self.eigenvalues[min(self.n_clusters, len(self.eigenvalues) - 1) :].mean())


def cut_all(graphs: Sequence[Matrix], n_clusters: int, context: Context) -> list[Cut]:
    """Cut the graphs roughly, one on each thread."""
    alone = replace(context, threads=1, on_progress=None, seed=context.random_state.randint(2**31))

    def cut(weights: Matrix) -> Cut:
        return Cut(weights, *rough_cut(weights, n_clusters, replace(alone)), n_clusters)

    return map_blocks(cut, graphs, context, "cutting")


class Ballot:
    """What the cuts say of each other.

    A cut's score is the sum of four signs that its clusters are real.

    - Its modularity, which is high if few links join different clusters and no cluster holds nearly
      everything.
    - Its mean modularity on all the graphs, which does not favour the cuts of sparse ones.
    - `cohesion` times its own.
    - `agreement` times its mean NMI with the three most similar cuts, itself included.
    """

    def __init__(self, cuts: Sequence[Cut], cohesion: float, agreement: float) -> None:
        similarity = np.eye(len(cuts))
        for a, b in combinations(range(len(cuts)), 2):
            similarity[a, b] = similarity[b, a] = _nmi(cuts[a].labels, cuts[b].labels)
        support = np.sort(similarity, axis=1)[:, -_N_SIMILAR_CUTS:].mean(axis=1)
        graphs = [cut.weights.tocoo() for cut in cuts]
        fits = np.array([[modularity(graph, cut.labels) for graph in graphs] for cut in cuts])
        self._cuts, self._disagreement = cuts, 1 - float(support.max())
        self.scores = fits.diagonal() + fits.mean(axis=1) + agreement * support
        self.scores += cohesion * np.array([cut.cohesion for cut in cuts])

    def joined_graph(self, voters: Sequence[int], spread: float = SPREAD) -> Matrix:
        """The mean of those cuts' graphs by their votes, with the links in dispute weakened.

        Where some cuts agree closely, the best few decide. Where none do, many are heard.
        """
        scores, step = self.scores[voters], max(spread * self._disagreement, _LEAST_STEP)
        votes = np.exp((scores - scores.max()) / step)
        votes = np.where(votes < _MIN_VOTE, 0, votes)
        heard = [
            (self._cuts[i], vote)
            for i, vote in zip(voters, votes / votes.sum(), strict=True)
            if vote
        ]
        total: Matrix = sum(vote / (cut.weights.sum() or 1.0) * cut.weights for cut, vote in heard)
        links = total.tocoo()
        kept = sum(vote * (cut.labels[links.row] == cut.labels[links.col]) for cut, vote in heard)
        links.data *= (np.power(kept, _SHARPNESS) + _SEVERED) * links.shape[0]
        return links.tocsr()


def _nmi(a: IntArray, b: IntArray) -> float:
    apart = _entropy(a) + _entropy(b)
    return 2 - 2 * _entropy(a * (b.max() + 1) + b) / apart if apart else 0.0


def _entropy(labels: IntArray) -> float:
    shares = np.unique(labels, return_counts=True)[1] / len(labels)
    return float(-shares @ np.log(shares))
