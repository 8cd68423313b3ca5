"""k-means on the unit samples: a floor that any subspace method should beat."""

from dataclasses import dataclass
from typing import Annotated, ClassVar

import numpy as np

from sscbench import Clusterer, Range, SearchSpace, Span
from sscbench.arrays import IntArray, Matrix


@dataclass
class KMeans(Clusterer):
    """A floor: scikit-learn's k-means, which minimises squared distances to the centres."""

    name = "kmeans"
    accepts_sparse = True
    search_space: ClassVar[SearchSpace] = {"n_init": Span(1, 50, log=True)}

    n_clusters: int = 8
    n_init: Annotated[int, Range(at_least=1, at_most=10_000)] = 10
    random_state: int | None = None

    def fit_predict(self, X: Matrix) -> IntArray:
        from sklearn import cluster

        model = cluster.KMeans(self.n_clusters, n_init=self.n_init, random_state=self.random_state)
        return np.asarray(model.fit_predict(X))
