"""Sparse samples stay sparse, and give what their dense form gives."""

import pickle
import tracemalloc

import numpy as np
import pytest
from scipy import sparse
from sklearn.metrics import adjusted_rand_score as ari

from sscbench import Context, InputError, SubspaceClustering, load_labels, run_campaign
from sscbench.numerics import Scanner, gram_matrix, in_fewer_features, local_grams, row_dots
from sscbench_baselines import Kmp, KnnSpectral, L0Lrssc, Lrr, Lrsc, Nsn, Omp, Tsc
from sscbench_ensc import EnscOrgen
from sscbench_solvers.rfss import Rfss
from support import dense, ensc_kkt_gap, subspaces, unit

RNG = np.random.default_rng
METHODS = ["ensc-orgen", "ensc-plus", "tsc", "omp", "knn-spectral", "kmeans"]


def documents(n=240, n_features=900, seed=0):
    """Three topics of 40 terms each, ten common terms, and a few rare ones."""
    rng, y = RNG(seed), np.arange(n) % 3
    topical, common = (
        10 + 40 * y[:, None] + rng.integers(40, size=(n, 14)),
        rng.integers(10, size=(n, 2)),
    )
    terms = np.c_[topical, common, rng.integers(n_features, size=(n, 2))]
    entries = rng.uniform(1, 2, terms.size), (np.repeat(np.arange(n), 18), terms.ravel())
    return sparse.coo_array(entries, (n, n_features)), y


def unit_documents():
    X = unit(documents()[0].toarray() * RNG(1).choice([-1, 1], size=900))
    X[5] = 0
    return X


@pytest.mark.parametrize("n_features", [900, 10**8])
@pytest.mark.parametrize("n_mixed", [1, 30], ids=["short queries", "long queries"])
def test_scans_and_products_are_numpys(n_features, n_mixed):
    X, rows = unit_documents(), np.arange(240)
    queries = X + (n_mixed > 1) * X[RNG(0).integers(240, size=(240, n_mixed))].mean(axis=1)
    queries[:, 899] += queries.any(axis=1)
    atoms, given = sparse.csr_array(X), sparse.csr_array(queries)
    for matrix in (atoms, given):
        matrix.resize(240, n_features)
    scanner, scores = Scanner(atoms, Context()), np.abs(queries @ X.T)
    np.fill_diagonal(scores, 0)
    found = scanner.largest(given, 7, exclude=rows, floor=0.1)
    best = np.argsort(-scores, axis=1, kind="stable")[:, :7]
    for row in rows:
        assert set(found.indices[row]) - {-1} == {j for j in best[row] if scores[row, j] > 0.1}
    assert np.allclose(found.values, np.abs(row_dots(given, atoms, found.indices)))
    assert np.array_equal(scanner.any_above(given, 0.5, exclude=rows), scores.max(axis=1) > 0.5)
    assert np.allclose(gram_matrix(atoms, Context()), X @ X.T)
    assert np.allclose(local_grams(atoms, found.indices), local_grams(X, found.indices))


class DenseOnly(Rfss):
    """A compiled solver that does not declare `accepts_sparse`."""

    def solve_many(self, problems):
        assert isinstance(problems.atoms, np.ndarray)
        return super().solve_many(problems)


@pytest.mark.filterwarnings("ignore::sscbench.SscbenchWarning")
@pytest.mark.parametrize(
    "builder",
    [
        *(Tsc(), Omp(), Omp(60, tol=0.3), EnscOrgen(), EnscOrgen(1.0, 3, working_set=2)),
        *(EnscOrgen(init="ridge", max_iter=2, working_set=20), EnscOrgen(solver=DenseOnly())),
    ],
    ids=repr,
)
def test_builders_give_what_their_dense_code_gives(builder):
    X = unit_documents()[:, :130]
    X = X / np.maximum(np.linalg.norm(X, axis=1, keepdims=True), 1e-9)
    plain, thin = (
        builder.build(form(X), Context()).coefficients for form in (dense, sparse.csr_array)
    )
    assert plain.nnz > len(X)
    np.testing.assert_allclose(dense(thin), dense(plain), atol=1e-9)


def test_the_neighbour_floor_gives_what_its_dense_code_gives():
    X = np.abs(unit_documents())
    plain, thin = (
        KnnSpectral().build(f(X), Context()).coefficients for f in (dense, sparse.csr_array)
    )
    assert (plain != thin).nnz == 0


@pytest.mark.parametrize("memory_limit", [None, 1], ids=["one Gram matrix", "local ones"])
def test_large_supports_are_optimal_whatever_the_threads(memory_limit):
    X = unit(documents(600)[0].toarray())
    contexts = (Context(threads=threads, memory_limit=memory_limit) for threads in (1, 3))
    one, three = (EnscOrgen(0.2, 50).build(sparse.csr_array(X), c).coefficients for c in contexts)
    assert one.nnz > 80 * len(X)
    assert (one != three).nnz == 0
    assert ensc_kkt_gap(X, one, 0.2, 50, rows=range(0, 600, 20)) < 1e-8


@pytest.mark.parametrize("method", METHODS)
def test_the_estimator_never_makes_the_samples_dense(method):
    X, y = documents(n_features=10**6)
    model = SubspaceClustering(3, method=method, random_state=0)
    model.fit(X)  # compiles
    tracemalloc.start()
    model = pickle.loads(pickle.dumps(model.fit(X)))
    new = model.predict(documents(n_features=10**6, seed=1)[0])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 0.1 * 8 * 240 * 10**6
    assert ari(np.r_[y, y], np.r_[model.labels_, new]) > (0.5 if method == "omp" else 0.9)


@pytest.mark.parametrize("method", [*METHODS, "lsr"])
def test_the_form_of_the_input_changes_nothing(method):
    X, new = documents()[0], documents(seed=1)[0]
    plain, thin = (
        SubspaceClustering(3, method=method, random_state=0).fit(f) for f in (dense(X), X)
    )
    assert np.array_equal(plain.labels_, thin.labels_)
    assert np.array_equal(plain.predict(new), thin.predict(dense(new)))
    assert np.array_equal(thin.predict(X), thin.labels_)


def test_a_subclass_that_does_not_declare_it_gets_dense_samples():
    class Mine(Tsc):
        def build(self, X, context):
            assert isinstance(X, np.ndarray)
            return super().build(X, context)

    X, y = documents()
    assert ari(y, SubspaceClustering(3, method=Mine()).fit_predict(X)) == 1


def test_nan_is_located():
    X = documents()[0].tolil()
    X[7, 300] = np.nan
    with pytest.raises(InputError, match="NaN at row 7, column 300"):
        SubspaceClustering(3, method="ensc-orgen").fit(X)


def test_a_run_keeps_them_sparse_or_refuses_in_time(tmp_path):
    X, y = documents(n_features=10**7)
    sparse.save_npz(tmp_path / "X.npz", X)
    np.savetxt(tmp_path / "y.txt", y)
    dataset = f"{tmp_path}/X.npz[labels=y.txt,samples=210]"
    rows = run_campaign(["ensc-plus", "lsr"], [dataset], memory_limit="1GB", out=tmp_path)
    assert [row["status"] for row in rows] == ["ok", "memory"]
    assert (rows[0]["accuracy"], len(load_labels(tmp_path, rows[0]))) == (1, 210)
    assert "the dense 210 × 10000000 matrix" in rows[1]["message"]


# LRR's authors stop on the largest entry of the misfit, so its last step depends on the axes.
@pytest.mark.parametrize(
    "builder",
    [EnscOrgen(), Omp(), Nsn(), Kmp(max_iter=20), Lrsc(), Lrr(tol=0, max_iter=170), L0Lrssc()],
    ids=repr,
)
def test_wide_samples_give_what_their_own_span_gives(builder):
    X, _ = subspaces(ambient=100, noise=0.3)
    wide = X @ np.linalg.qr(RNG(0).normal(size=(3000, 100)))[0].T
    assert in_fewer_features(wide, Context()).shape == (90, 90)
    narrow, reduced = (dense(builder.build(form, Context()).coefficients) for form in (X, wide))
    np.testing.assert_allclose(reduced, narrow, atol=1e-8)
