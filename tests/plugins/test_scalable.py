"""What the reference outputs leave open about the methods that scale."""

import numpy as np
from scipy.spatial.distance import cdist

from sscbench import Context
from sscbench_baselines.scalable.lsc import landmark_weights, leading_vectors
from support import subspaces

X, Y = subspaces(size=80, noise=0.1)


def test_lsc_embeds_by_the_eigenvectors_of_its_graph():
    distances = cdist(X, X[::8])
    Z = np.exp(-(distances**2) / (2 * 0.7**2)) * (distances <= np.sort(distances)[:, 7:8])
    Z /= Z.sum(axis=1, keepdims=True)
    expected = np.linalg.eigh(Z / Z.sum(axis=0) @ Z.T)[1][:, -3:]
    found = leading_vectors(landmark_weights(X, X[::8], 8, 0.7, Context()), 3)
    np.testing.assert_allclose(found @ found.T, expected @ expected.T, atol=1e-10)
