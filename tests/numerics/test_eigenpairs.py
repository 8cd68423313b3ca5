"""A part of a spectrum, against the whole of it."""

import numpy as np
import pytest

from sscbench.numerics import eigenpairs_in


@pytest.mark.parametrize(("start", "stop"), [(0, 30), (70, 100)])
def test_a_graph_of_many_components_gives_every_copy_of_an_eigenvalue(start, stop):
    """LAPACK's own routine fails on about one in ten of these."""
    for seed in range(60):
        rng = np.random.default_rng(seed)
        W = rng.random((100, 100)) * (rng.random((100, 100)) < 0.003)
        W = W + W.T
        matrix = (np.diag(W.sum(axis=1) + 1e-6) - W) * (-1 if start else 1)
        values, vectors = eigenpairs_in(matrix, start, stop)
        np.testing.assert_allclose(values, np.linalg.eigvalsh(matrix)[start:stop], atol=1e-12)
        np.testing.assert_allclose(matrix @ vectors, vectors * values, atol=1e-12)
        np.testing.assert_allclose(vectors.T @ vectors, np.eye(30), atol=1e-10)
