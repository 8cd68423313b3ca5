"""`auto`, and the `ridge-graph` that most of its candidates are."""

import numpy as np
import pytest
from scipy import sparse
from sklearn.kernel_ridge import KernelRidge
from sklearn.metrics import adjusted_rand_score as ari
from sklearn.metrics import pairwise_distances

from sscbench import Context, SubspaceClustering
from sscbench_auto import RidgeGraph
from sscbench_auto.choice import score_graphs
from support import dense, subspaces, unit

X, Y = subspaces(n=4, size=40, dim=4, noise=0.3)


def fitted(data, method="auto", k=4):
    return SubspaceClustering(k, method=method, random_state=0).fit(data)


# With few features the coefficients come from scans, and with many from the whole kernel.
@pytest.mark.parametrize("ambient", [8, 40])
@pytest.mark.parametrize("kernel", ["linear", "centered", "gaussian"])
def test_links_are_scikit_learns_largest_coefficients(kernel, ambient):
    data = subspaces(size=20, ambient=ambient, noise=0.3)[0]
    links = RidgeGraph(kernel, ridge=0.5, n_neighbors=4).build(data, Context()).coefficients
    distances, centred = pairwise_distances(data), unit(data - data.mean(axis=0))
    K = {
        "linear": data @ data.T,
        "centered": centred @ centred.T,
        "gaussian": np.exp(-((distances / distances.mean()) ** 2) / 2),
    }[kernel]
    for j in (0, 31, 59):
        others = np.arange(60) != j
        ridge = KernelRidge(0.5, kernel="precomputed").fit(K[others][:, others], K[others, j])
        sizes = ridge.dual_coef_ if kernel == "gaussian" else abs(ridge.dual_coef_)
        kept = np.where(sizes >= np.sort(sizes)[-4], sizes, 0)
        assert np.allclose(dense(links)[j, others], kept / kept.sum())


def test_a_balanced_graph_has_no_hub():
    weights = dense(RidgeGraph(balanced=True).build(X, Context()).weights)
    assert np.array_equal(weights, weights.T)
    assert np.abs(weights.sum(axis=1) - 1).max() < 0.02


def test_the_graph_with_real_clusters_wins():
    rng, same = np.random.default_rng(0), Y[:, None] == Y
    links = [rng.random(same.shape) < np.where(same, 0.2, across) for across in (0.2, 0.005, 0.05)]
    graphs = [sparse.csr_array(1.0 * (each | each.T)) for each in links]
    assert np.argsort(score_graphs(graphs, 4, 0.5, 0.5, Context())).tolist() == [0, 2, 1]


@pytest.mark.parametrize("method", ["auto", "auto[choose_on=100]"])
def test_what_it_chose_can_be_run_again(method):
    model = fitted(X, method)
    again = fitted(X, model.info_["chosen"])
    assert ari(Y, model.labels_) > 0.95
    assert np.allclose(dense(again.affinity_matrix_), dense(model.affinity_matrix_))
    assert np.array_equal(again.labels_, model.labels_)


def test_it_sees_through_copies_and_an_offset():
    again = np.repeat(np.arange(len(X)), 3)
    model = fitted(X[again] + 500)
    assert model.info_["centered"]
    assert ari(Y[again], model.labels_) > 0.95
    assert ari(model.labels_, model.predict(X[again] + 500.001)) > 0.95


def test_sparse_input_and_an_open_count():
    data, truth = subspaces(size=40)
    model = fitted(sparse.hstack([data, sparse.csr_array((120, 10**7))]), k="auto")
    assert ari(truth, model.labels_) == 1
