"""The conformance check that a method does not read the classes from the samples' order."""

from dataclasses import dataclass

import numpy as np
import pytest

from sscbench import Affinity, AffinityBuilder
from sscbench.numerics import views_of
from sscbench.testing import run_checks


@dataclass
class Chained(AffinityBuilder):
    weight: float

    def build(self, X, context):
        chain = np.eye(len(X), k=1) + np.eye(len(X), k=-1)
        return Affinity(np.abs(X @ X.T) ** 4 * (1 - np.eye(len(X))) + self.weight * chain)


class TensorSvd(AffinityBuilder):
    """Shrinks the views' graphs in the Fourier domain along the samples, as a t-SVD does."""

    def build(self, X, context):
        graphs = np.stack([np.abs(view @ view.T) ** 2 for view in views_of(X, context)], axis=2)
        U, values, V = np.linalg.svd(np.fft.fft(graphs, axis=0), full_matrices=False)
        shrunk = U * np.maximum(values - np.quantile(values, 0.9), 0)[:, None] @ V
        weights = np.abs(np.fft.ifft(shrunk, axis=0)).mean(axis=2)
        return Affinity(weights + weights.T)


@pytest.mark.parametrize(
    ("method", "passes"), [(Chained(0), True), (Chained(0.3), False), (TensorSvd(), False)]
)
def test_it_fails_the_methods_that_link_adjacent_rows(method, passes):
    (result,) = (each for each in run_checks(method) if "sorting" in each.check)
    assert result.passed is passes
    assert passes or "points more on samples that are sorted" in result.message
