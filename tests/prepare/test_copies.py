import warnings

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from sklearn.datasets import load_digits
from sklearn.metrics import adjusted_rand_score as ari

from sscbench import SscbenchWarning, SubspaceClustering, load_affinity, load_labels, run_campaign
from support import dense, subspaces, unit

RNG = np.random.default_rng
pytestmark = pytest.mark.filterwarnings("error::sscbench.SscbenchWarning")
DIGITS = load_digits().data[:600]
DISGUISES = {
    "exact": lambda X, rng: X,
    "scaled and negated": lambda X, rng: X * rng.normal(size=(len(X), 1)),
    "float32": lambda X, rng: (X / 3).astype(np.float32),
    "jitter 1e-5": lambda X, rng: unit(X) + 1e-5 * unit(rng.normal(size=X.shape)),
    "jitter 1e-2": lambda X, rng: unit(X) + 1e-2 * unit(rng.normal(size=X.shape)),
}


def fit(X, k=3, method="ensc-plus", **params):
    return SubspaceClustering(k, method=method, random_state=0, **params).fit(X)


def with_few_rows_repeated(n_rows=6, n_copies=15):
    X, y = subspaces(size=80, dim=4, ambient=30, noise=0.3)
    rows = np.r_[np.arange(len(X)), np.repeat(np.arange(n_rows) * 37, n_copies)]
    return X[rows], y[rows]


@pytest.mark.parametrize("disguise", DISGUISES)
@pytest.mark.parametrize("draw", ["twice", "bootstrap"])
def test_ensc_plus_clusters_copies_as_it_does_the_distinct_rows(disguise, draw):
    rng = RNG(0)
    again = np.arange(600) if draw == "twice" else rng.integers(600, size=900)
    model = fit(np.r_[DIGITS, DISGUISES[disguise](DIGITS[again], rng)], 10)
    alone = fit(DIGITS, 10).labels_
    assert np.array_equal(model.labels_, np.r_[alone, alone[again]])
    assert model.info_["n_merged"] == len(again)


@pytest.mark.parametrize("method", ["ensc-orgen", "lsr", "nsn", "lrr", "kmeans"])
def test_any_method_merges_and_its_attributes_keep_their_shapes(method):
    X, _ = subspaces(noise=0)
    rows, signs = RNG(0).permutation(180) % 90, RNG(1).choice([-1, 1], size=(180, 1))
    model = fit(X[rows] * signs, method=f"{method}[merge_duplicates=true]")
    assert len(set(zip(rows, model.labels_, strict=True))) == 90
    if method != "kmeans":
        C, W = dense(model.representation_matrix_), dense(model.affinity_matrix_)
        assert C.shape == W.shape == (180, 180)
        assert np.allclose(W, W.T)
        assert connected_components(sparse.csr_array(W))[0] == model.info_["n_components"]
    if method in ("ensc-orgen", "lsr"):
        assert np.linalg.norm((np.eye(180) - C) @ (X[rows] * signs), axis=1).max() < 0.2


def test_a_published_method_warns_with_the_count_and_the_option():
    X, y = with_few_rows_repeated()
    with pytest.warns(SscbenchWarning) as caught:
        assert ari(y, fit(X, method="ensc-orgen").labels_) < 0.6
    assert "90 of 330 samples are copies" in str(caught[0].message)
    assert "merge_duplicates=true" in str(caught[0].message)
    assert ari(y, fit(X, method="ensc-orgen", merge_duplicates=True).labels_) == 1


def test_a_few_copies_draw_a_warning_only_if_they_take_a_cluster():
    X, _ = with_few_rows_repeated(n_rows=2, n_copies=2)
    fit(X, method="tsc")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        fit(X, method="omp")
    assert any("4 of 244 samples are copies" in str(each.message) for each in caught)


def test_merging_does_not_swallow_a_cluster():
    X, y = subspaces()
    labels = fit(np.r_[X, np.outer(np.arange(1, 31), RNG(5).normal(size=20))], 4).labels_
    assert len(set(labels)) == len(set(zip(labels, np.r_[y, [3] * 30], strict=True))) == 4


@pytest.mark.parametrize("method", ["ensc-orgen", "ensc-plus", "omp", "ssc-admm[normalize=false]"])
def test_fewer_distinct_samples_than_clusters(method):
    points = np.tile(RNG(0).normal(size=(3, 9)), (10, 1))
    with pytest.warns(SscbenchWarning, match="Only 3 of the 30 .* Ask for 3 or fewer") as caught:
        model = fit(points, 5, method)
    assert len(caught) == 1
    assert (model.labels_.tolist(), model.n_clusters_) == ([0, 1, 2] * 10, 3)
    assert model.affinity_matrix_.shape == (30, 30)


@pytest.mark.parametrize("dim", [2, 3, 5])
@pytest.mark.parametrize("seed", range(3))
def test_samples_that_only_lie_densely_are_not_merged(dim, seed):
    X, _ = subspaces(seed, size=150, dim=dim, noise=0)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The graph has")
        assert "n_merged" not in fit(X, method="tsc[merge_duplicates=true]").info_


def test_huge_groups_cost_no_pass_over_their_pairs():
    X, y = subspaces(size=40)
    rows = RNG(0).integers(120, size=300_000)
    jittered = X[rows] + 1e-4 * RNG(1).normal(size=(len(rows), 20))
    assert ari(y[rows], fit(jittered).labels_) == 1


def test_a_run_merges_as_the_estimator_does_and_keys_the_option(tmp_path):
    X, y = with_few_rows_repeated()
    np.savez(tmp_path / "copies.npz", X=X, y=y)
    options = {"datasets": [tmp_path / "copies.npz"], "out": tmp_path, "keep_affinity": True}
    merged, plain = run_campaign(["ensc-plus[merge_duplicates=[true,false]]"], **options)
    assert merged["accuracy"] == 1 > plain["accuracy"]
    assert "90 of 330" in plain["warnings"][0]
    model, kept = fit(X), load_affinity(tmp_path, merged)
    assert (kept.weights != model.affinity_matrix_).nnz == 0
    assert (kept.coefficients != model.representation_matrix_).nnz == 0
    later = run_campaign(["ensc-plus"], seeds=[1], **options)[0]
    assert later["time_affinity"] == merged["time_affinity"]
    assert ari(y, load_labels(tmp_path, later)) == 1
