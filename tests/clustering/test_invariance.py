"""On clear clusters, the partition does not depend on how the samples are presented."""

import numpy as np
import pytest
from scipy.stats import ortho_group
from sklearn.metrics import adjusted_rand_score

from sscbench import SubspaceClustering
from support import subspaces

METHODS = ["ensc-orgen", "ensc-plus", "tsc", "omp[n_nonzero=5]", "nsn", "lsr", "lrsc", "a-dssc"]


def presentations(X, rng):
    everyone = np.arange(len(X))
    yield (order := rng.permutation(len(X))), X[order]
    yield everyone, X * 10 ** rng.uniform(-6, 6, size=(len(X), 1))
    yield everyone, X * rng.choice([-1, 1], size=(len(X), 1))
    yield everyone, X @ ortho_group.rvs(X.shape[1], random_state=rng)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", range(4))
def test_shuffling_rescaling_negating_rotating_and_repeating(method, seed):
    rng = np.random.default_rng(seed)
    k, size, ambient = (int(rng.integers(*span)) for span in ((2, 6), (40, 70), (30, 90)))
    X, _ = subspaces(seed, k, size, dim=5, ambient=ambient, noise=0.05)
    model = SubspaceClustering(k, method=method, random_state=seed)
    labels = model.fit_predict(X)
    for rows, shown in presentations(X, rng):
        assert adjusted_rand_score(labels[rows], model.fit_predict(shown)) == 1
        if method == "ensc-plus":
            again = np.repeat(np.arange(len(X)), rng.integers(1, 5, size=len(X)))
            assert adjusted_rand_score(labels[rows][again], model.fit_predict(shown[again])) == 1
