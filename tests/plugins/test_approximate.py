"""EnSC with search=approximate, against the exact solve and the optimality conditions."""

import numpy as np
import pytest
from scipy import sparse
from sklearn.metrics import adjusted_rand_score

from sscbench import Context, SscbenchWarning, SubspaceClustering
from sscbench.numerics import CellScanner
from sscbench_ensc import EnscOrgen
from support import ensc_kkt_gap, run_rows, subspaces

X, Y = subspaces(n=8, size=750, dim=5, ambient=40, noise=0.2)


def build(data, **context):
    return EnscOrgen(alpha=5, search="approximate").build(data, Context(**context))


def test_cells_find_most_neighbours_and_everywhere_finds_all():
    scanner, rows = CellScanner(X, Context()), np.arange(0, len(X), 30)
    scores = np.abs(X[rows] @ X.T)
    scores[np.arange(len(rows)), rows] = 0
    true = np.sort(np.argsort(-scores)[:, :10])
    found = scanner.largest(X[rows], 10, exclude=rows).indices
    assert not scanner.is_exact
    assert np.mean([np.isin(a, b) for a, b in zip(true, found, strict=True)]) > 0.9
    assert np.array_equal(scanner.everywhere().largest(X[rows], 10, exclude=rows).indices, true)


def test_it_clusters_as_the_exact_solve_does():
    model = SubspaceClustering(8, method="ensc-plus[search=approximate]", random_state=0).fit(X)
    assert adjusted_rand_score(Y, model.labels_) > 0.99


def test_the_recorded_share_is_that_of_optimal_rows():
    data = subspaces(n=40, size=150, dim=8, ambient=30, noise=0.3)[0]
    affinity = build(data)
    rows = np.arange(400) * len(data) // 400
    gaps = [ensc_kkt_gap(data, affinity.coefficients, 0.9, alpha=5, rows=[j]) for j in rows]
    assert 0 < affinity.info["optimal_share"] < 1
    assert affinity.info["optimal_share"] == np.mean(np.array(gaps) < 1e-8)


def test_only_the_seed_decides_it():
    settings = [{"threads": 2}, {"threads": 1}, {"seed": 1}]
    first, same, other = (build(X, **setting).coefficients for setting in settings)
    assert (first != same).nnz == 0
    assert (first != other).nnz > 0


def test_small_or_sparse_samples_are_solved_exactly():
    small = X[::20]
    assert ensc_kkt_gap(small, build(small).coefficients, 0.9, alpha=5) < 1e-8
    with pytest.warns(SscbenchWarning, match="no effect on sparse"):
        C = build(sparse.csr_array(small)).coefficients
    assert ensc_kkt_gap(small, C, 0.9, alpha=5) < 1e-8


def test_each_seed_builds_its_own_affinity(tmp_path):
    method = "-mensc-orgen[search=[exact,approximate]]"
    rows = run_rows(method, "-dsynthetic", "--seeds", 2, cwd=tmp_path)
    assert [row["affinity_seed"] for row in rows] == [None, None, 0, 1]
