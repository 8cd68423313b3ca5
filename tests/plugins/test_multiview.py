"""The methods for several views. test_convex.py has the optima of `lmvsc` and `mlrssc`."""

import numpy as np
import pytest
from scipy.spatial.distance import pdist
from sklearn.metrics import adjusted_rand_score
from sklearn.metrics.pairwise import rbf_kernel

from sscbench import Context, SubspaceClustering
from sscbench.api.context import History
from sscbench_baselines import Coreg
from sscbench_baselines.multiview.coreg import normalised_kernel
from support import subspaces


@pytest.mark.parametrize("method", ["lmvsc", "coreg", "mlrssc"])
def test_views_that_each_confuse_two_classes_tell_all_apart_together(method):
    rng, y = np.random.default_rng(0), np.arange(120) % 4
    views = [
        scale * (np.eye(10)[classes] + 0.05 * rng.normal(size=(120, 10)))
        for scale, classes in ((1, y // 2), (1e4, y % 2), (1e-3, (y + 1) // 2 % 2))
    ]
    model = SubspaceClustering(4, method=method, random_state=0)
    assert adjusted_rand_score(y, model.fit_predict(views)) == 1
    assert adjusted_rand_score(y, model.fit_predict(views[0])) < 0.7


def test_coregs_kernel_is_scikit_learns_at_the_median_distance():
    X = subspaces(size=10)[0]
    K = rbf_kernel(X, gamma=1 / (2 * (0.5 * np.median(pdist(X))) ** 2))
    due = K / np.sqrt(np.outer(K.sum(axis=1), K.sum(axis=1)))
    np.testing.assert_allclose(normalised_kernel(X, 0.5), due)


@pytest.mark.parametrize("size", [10, 50], ids=["lapack", "lanczos"])
def test_coreg_climbs_until_each_view_is_the_best_reply_to_the_others(size):
    kernels = [normalised_kernel(subspaces(s, size=size, noise=0.5)[0], 0.4) for s in range(3)]
    history, method = History(), Coreg(coupling=0.1, tol=1e-14, max_iter=500)
    projectors = [U @ U.T for U in method.embed(kernels, 3, Context(on_record=history.add))[0]]
    objectives = history.series["objective"]
    assert len(objectives) > 3
    assert np.diff(objectives).min() > -1e-9
    due = sum(np.vdot(kernels[v] + 0.1 * projectors[v - 1], projectors[v]) for v in range(3))
    assert objectives[-1] == pytest.approx(due)
    for kernel, own in zip(kernels, projectors, strict=True):
        matrix = kernel + 0.1 * (sum(projectors) - own)
        assert np.vdot(matrix, own) == pytest.approx(np.linalg.eigvalsh(matrix)[-3:].sum())
