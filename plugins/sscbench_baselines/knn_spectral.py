"""A floor: spectral clustering that knows nothing of subspaces."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from sscbench import Affinity, Context, Range
from sscbench.arrays import FloatArray, IntArray
from sscbench_baselines.scanning import ScanningBuilder, rows_by_batch


@dataclass
class KnnSpectral(ScanningBuilder):
    """A floor: the graph of Euclidean nearest neighbours among the unit samples.

    Row j of the (n_samples, n_samples) result holds 1 for its `n_neighbors` nearest samples.
    """

    name = "knn-spectral"
    deterministic = True

    n_neighbors: Annotated[int, Range(at_least=1)] = 10

    def build(self, X: FloatArray, context: Context) -> Affinity:
        from sscbench.numerics import Scanner, SparseRows

        # Scans rank by |x · y|. A constant feature makes that 1 + x · y, which keeps the sign.
        lifted = np.c_[X, X.any(axis=1)] / np.sqrt(2)
        scanner = Scanner(lifted, context)

        def neighbours(samples: IntArray) -> SparseRows:
            found = scanner.largest(lifted[samples], self.n_neighbors, exclude=samples, floor=0)
            return SparseRows(found.indices, np.ones(found.indices.shape))

        links = rows_by_batch(neighbours, scanner.batches(), len(X), context)
        return Affinity.from_coefficients(links)
