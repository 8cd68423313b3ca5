"""A plugin that uses the conventions of this release. It is never edited."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from sscbench import Affinity, AffinityBuilder, Clusterer, hookimpl


@dataclass
class Cosines(AffinityBuilder):
    name = "cosines"
    deterministic = True
    splits_by_rows = True

    def build(self, X, context):
        rows = context.rows or range(len(X))
        C = np.zeros((len(X), len(X)))
        C[rows] = (X[rows] @ X.T) ** 8
        info = {"n_rows": len(rows), "power": 8, "cluster_counts": "2 5"}
        return Affinity.from_coefficients(sparse.csr_array(C), **info)


@dataclass
class InTurn(Clusterer):
    name = "in-turn"
    n_clusters: int = 2
    random_state: int = 0

    def fit_predict(self, X):
        return (np.arange(len(X)) + self.random_state) % self.n_clusters


@hookimpl
def sscbench_affinity_builders():
    return [Cosines]


@hookimpl
def sscbench_clusterers():
    return [InTurn]
