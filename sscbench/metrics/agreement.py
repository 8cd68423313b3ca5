"""How well clusters agree with the true classes.

NMI and ARI are a few lines each; importing scikit-learn for them would cost every job a second.
"""

import numpy as np

from sscbench.api.kinds import Metric, Outcome
from sscbench.arrays import IntArray


class Accuracy(Metric):
    """The share of samples right under the best one-to-one matching of clusters to classes."""

    name = "accuracy"
    title = "Clustering accuracy"
    percent = True

    def score(self, outcome: Outcome) -> float | None:
        from scipy.optimize import linear_sum_assignment

        if outcome.truth is None:
            return None
        table = contingency(outcome.truth, outcome.labels)
        return float(table[linear_sum_assignment(table, maximize=True)].sum() / table.sum())


class Nmi(Metric):
    """Mutual information of clusters and classes, over the mean of their entropies."""

    name = "nmi"
    title = "NMI"
    percent = True

    def score(self, outcome: Outcome) -> float | None:
        from scipy.special import entr

        if outcome.truth is None:
            return None
        joint = contingency(outcome.truth, outcome.labels) / len(outcome.labels)
        if joint.size == 1:
            return 1.0
        entropies = entr(joint.sum(axis=0)).sum() + entr(joint.sum(axis=1)).sum()
        return float(np.clip(2 * (entropies - entr(joint).sum()) / entropies, 0, 1))


class Ari(Metric):
    """The adjusted Rand index: agreement on pairs of samples, 0 by chance."""

    name = "ari"
    title = "ARI"
    percent = True

    def score(self, outcome: Outcome) -> float | None:
        if outcome.truth is None:
            return None
        table = contingency(outcome.truth, outcome.labels)
        both, in_class, in_cluster, anywhere = (
            int((counts * (counts - 1)).sum())
            for counts in (table, table.sum(axis=1), table.sum(axis=0), table.sum())
        )
        if both == in_class == in_cluster:
            return 1.0
        by_chance = in_class * in_cluster / anywhere
        return (both - by_chance) / ((in_class + in_cluster) / 2 - by_chance)


def contingency(truth: IntArray, labels: IntArray) -> IntArray:
    """Samples counted by class (rows) and cluster (columns). Labels may be any values."""
    classes, rows = np.unique(np.ravel(truth), return_inverse=True)
    clusters, columns = np.unique(np.ravel(labels), return_inverse=True)
    counts = np.bincount(rows * len(clusters) + columns, minlength=len(classes) * len(clusters))
    return counts.reshape(len(classes), len(clusters))
