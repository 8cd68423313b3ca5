"""k-means on the unit samples: a floor that any subspace method should beat."""

from dataclasses import dataclass
from typing import Annotated, ClassVar

import numpy as np

from sscbench import Clusterer, Context, Range, SearchSpace, Span
from sscbench.arrays import IntArray, Matrix


@dataclass
class KMeans(Clusterer):
    """A floor: k-means, which minimises the squared distances to the centres.

    It keeps the best of `n_init` starts from k-means++. Sparse samples go to scikit-learn's.
    """

    name = "kmeans"
    cites = ("lloyd1982least",)
    checked = "Its objective is as low as scikit-learn's."
    accepts_sparse = True
    search_space: ClassVar[SearchSpace] = {"n_init": Span(1, 50, log=True)}

    n_clusters: int = 8
    n_init: Annotated[int, Range(at_least=1, at_most=10_000)] = 10
    random_state: int | None = None

    def fit_predict(self, X: Matrix) -> IntArray:
        if isinstance(X, np.ndarray):
            from sscbench import kmeans

            return kmeans(X, self.n_clusters, self.n_init, Context(seed=self.random_state))
        from sklearn import cluster

        model = cluster.KMeans(self.n_clusters, n_init=self.n_init, random_state=self.random_state)
        return np.asarray(model.fit_predict(X))
