import numpy as np
import pytest
from scipy import sparse

from sscbench import Context, SubspaceClustering
from sscbench_ensc import orgen
from support import ensc_kkt_gap, kkt_gap, needs_spams, subspaces, unit

SOLVERS = ["rfss", pytest.param("spams", marks=needs_spams), "gpsr", "apg", "ladm", "cd"]
ATOMS = unit(np.random.default_rng(0).normal(size=(101, 9)))
A, B = ATOMS[1:], ATOMS[0]


@pytest.mark.parametrize("name", SOLVERS)
@pytest.mark.parametrize(
    ("l1_ratio", "gamma", "least"),
    [(0.9, 10, 3), (1, 10, 3), (1, 300, 9), (0.5, 50, 10), (0.05, 50, 30)],
)
def test_reaches_the_optimum_alone_and_in_orgen(name, l1_ratio, gamma, least):
    alone = Context().solver(name).solve(A, B, l1_ratio / gamma, (1 - l1_ratio) / gamma)
    inside = orgen(A, B, l1_ratio=l1_ratio, gamma=gamma, solver=name, working_set=8)
    for solution in (alone, inside):
        assert solution.converged
        assert np.count_nonzero(solution.coefficients) >= least
        assert kkt_gap(A, B, solution.coefficients, l1_ratio, gamma) < 1e-7


@pytest.mark.parametrize("name", SOLVERS)
def test_runs_inside_the_batched_method(name):
    X, _ = subspaces(size=8, ambient=4, noise=0.3)
    method = f"ensc-orgen[l1_ratio=0.3,solver={name},working_set=6]"
    C = SubspaceClustering(3, method=method).fit(X).representation_matrix_
    assert C.nnz > 4 * len(X)
    assert ensc_kkt_gap(X, C, 0.3, 20) < 1e-7


@pytest.mark.parametrize("name", SOLVERS)
def test_says_when_it_stopped_short(name):
    assert not Context().solver(f"{name}[max_iter=1]").solve(A, B, 0.001, 0.01).converged


@pytest.mark.parametrize("name", SOLVERS)
def test_takes_any_layout_and_gives_zero_under_a_large_penalty(name):
    solver = Context().solver(name)
    strided = np.repeat(A.astype(np.float32), 2, axis=1)[:, ::2]
    found = solver.solve(strided, B, 0.1, 0.05).coefficients
    assert kkt_gap(strided.astype(float), B, found, 2 / 3, 20 / 3) < 1e-5
    assert not solver.solve(A, B, 2.0, 0.1).coefficients.any()
    assert orgen(sparse.csr_array(A), B, alpha=3, solver=name).converged


@pytest.mark.parametrize("seed", range(20))
def test_rfss_on_degenerate_lassos(seed):
    rng = np.random.default_rng(seed)
    atoms = rng.integers(-1, 2, size=(60, 4)).astype(float)  # repeats, ties and zero atoms
    b, start = rng.integers(-3, 4, size=4).astype(float), rng.normal(size=60) * (seed % 2)
    solution = Context().solver("rfss").solve(atoms, b, 0.01, 0.0, start)
    assert solution.converged
    assert kkt_gap(atoms, b, solution.coefficients, 1, 100) < 1e-8


@pytest.mark.parametrize("name", SOLVERS)
@pytest.mark.parametrize("l1_ratio", [0.5, 1])
def test_duplicate_and_antipodal_atoms(name, l1_ratio):
    atoms = np.r_[A[:20], A[:20], -A[:20]]
    solution = Context().solver(name).solve(atoms, B, l1_ratio / 20, (1 - l1_ratio) / 20)
    assert solution.converged
    assert kkt_gap(atoms, B, solution.coefficients, l1_ratio, 20) < 1e-6


@needs_spams
@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "method", ["ssc-spams", "ensc-orgen[solver=spams,l1_ratio=1]", "ensc-orgen[solver=spams]"]
)
@pytest.mark.parametrize(("n_features", "n_ones"), [(24, 4), (14, 2)])
def test_spams_reaches_the_optimum_where_correlations_are_tied(method, n_features, n_ones):
    ranks = np.random.default_rng(0).random((90, n_features)).argsort(axis=1)
    X = unit(np.unique(ranks < n_ones, axis=0).astype(float))
    model = SubspaceClustering(3, method=method).fit(X)
    l1_ratio = 0.9 if method.endswith("spams]") else 1
    assert ensc_kkt_gap(X, model.representation_matrix_, l1_ratio, 20) < 2e-6
    assert model.info_["n_unconverged"] == 0
    assert method != "ssc-spams" or model.info_["n_solved_again"] > 0


@pytest.mark.parametrize("noise", [0.003, 0.03, 1.0], ids=["gradients", "both", "factor"])
@pytest.mark.parametrize("seed", range(3))
def test_newton_alone_finds_the_optimum_however_its_systems_are_solved(noise, seed):
    from sscbench_solvers.dual_newton import dual_newton
    from sscbench_solvers.newton_system import new_system

    rng = np.random.default_rng(seed)
    X = rng.random((601, 3)) @ rng.random((3, 120)) + noise * rng.normal(size=(601, 120))
    X /= np.linalg.norm(X, axis=1, keepdims=True)
    c, converged, system = np.zeros((1, 600)), np.zeros(1, bool), new_system(600, 120)
    pool, weights = np.arange(1, 601)[None], np.array([[0.03, 0.005, 1e-11]])
    dual_newton(X, X[:1], pool, weights, c, converged, np.zeros(1, int), system)
    assert converged[0]
    assert noise == 0.03 or system.is_formed[0] == (noise == 1)
    prices = X[1:] @ (X[0] - c[0] @ X[1:])
    expected = np.sign(prices) * np.maximum(np.abs(prices) - 0.03, 0) / 0.005
    np.testing.assert_allclose(c[0], expected, atol=1e-9)
