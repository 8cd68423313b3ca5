"""How far an ensemble of other clusterings of the same samples agrees with a result."""

from functools import cached_property

import numpy as np
from scipy import sparse

from sscbench.api.kinds import Outcome
from sscbench.arrays import FloatArray, IntArray
from sscbench.metrics.agreement import Ari


class Agreement:
    """`labels` has shape (n_samples,), and `ensemble_labels` (n_members, n_samples)."""

    def __init__(self, labels: IntArray, ensemble_labels: IntArray) -> None:
        self._names, self._labels = np.unique(labels, return_inverse=True)
        self._ensemble = [np.unique(each, return_inverse=True)[1] for each in ensemble_labels]

    @cached_property
    def stability(self) -> float:
        """The mean adjusted Rand index with the members, from 0 to 1. One cluster has 0."""
        if len(self._names) == 1:
            return 0.0
        indices = [Ari().score(Outcome(self._labels, each)) or 0.0 for each in self._ensemble]
        return float(np.clip(np.mean(indices), 0, 1))

    @cached_property
    def confidence(self) -> FloatArray:
        """For each sample, how far its cluster is the members' cluster of it, from 0 to 1."""
        return self.confidence_near(np.arange(len(self._labels)), self._names[self._labels])

    def confidence_near(self, neighbours: IntArray, labels: IntArray) -> FloatArray:
        """The same for samples with those `labels`, which a member would put with `neighbours`.

        It is the mean over the members of the two clusters' intersection over their union.
        """
        own, total = np.searchsorted(self._names, labels), np.zeros(len(labels))
        for member in self._ensemble:
            counts = sparse.csr_array((np.ones(len(member)), (self._labels, member)))
            shared = counts[own, theirs := member[neighbours]]
            total += shared / (counts.sum(axis=1)[own] + counts.sum(axis=0)[theirs] - shared)
        return total / len(self._ensemble)
