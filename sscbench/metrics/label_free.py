"""Score a partition without true labels, in the same way whichever method made it."""

import numpy as np

from sscbench.arrays import FloatArray, IntArray, Matrix
from sscbench.numerics.samples import dense, unit_rows

# The graphs use at most this many samples, because their Gram matrix is inverted.
_MAX_SAMPLES = 1600
# The links per sample in each graph. Fewer are more often right, and more connect a cluster better.
_NEIGHBOURS = 6
# The penalty of the regression. A larger one makes the second graph more like the first.
_RIDGE = 0.1


class LabelFreeScorer:
    """Scores partitions of X by their mean modularity on two fixed graphs.

    One graph links each sample to those at the smallest angles, and the other to those with the
    largest ridge coefficients. If there are more than 1,600 samples, that many evenly spaced ones
    are used.
    """

    def __init__(self, X: Matrix) -> None:
        count = min(X.shape[0], _MAX_SAMPLES)
        self._rows = np.arange(count) * X.shape[0] // count
        samples = unit_rows(X[self._rows])
        gram = dense(samples @ samples.T)
        self._graphs = [_strongest(np.abs(gram))]
        gram[np.diag_indices(count)] += _RIDGE
        self._graphs.append(_strongest(np.abs(np.linalg.inv(gram))))

    def score(self, labels: IntArray) -> float:
        """The share of links inside clusters, less that expected by chance: 0 for no structure."""
        codes = np.unique(labels[self._rows], return_inverse=True)[1]
        return float(np.mean([_modularity(codes[links]) for links in self._graphs]))


def _strongest(strengths: FloatArray) -> IntArray:
    """Return each sample's strongest links as index pairs, in shape (2, n_links).

    It overwrites the diagonal of `strengths`.
    """
    np.fill_diagonal(strengths, 0)
    count = min(_NEIGHBOURS, len(strengths))
    ends = np.argpartition(strengths, -count, axis=1)[:, -count:].ravel()
    starts = np.repeat(np.arange(len(strengths)), count)
    return np.array([starts, ends])[:, strengths[starts, ends] > 0]


def _modularity(linked_labels: IntArray) -> float:
    if linked_labels.size == 0:
        return 0.0
    shares = np.bincount(linked_labels.ravel()) / linked_labels.size
    return float((linked_labels[0] == linked_labels[1]).mean() - shares @ shares)
