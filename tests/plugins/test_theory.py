"""The paper's statements, through the public functions."""

import numpy as np
import pytest

from sscbench_ensc import in_oracle_region, meets_sufficient_condition, oracle_point, orgen
from support import subspaces, unit


@pytest.mark.parametrize("l1_ratio", [0.2, 0.6, 0.95])
@pytest.mark.parametrize("seed", range(3))
def test_the_region_holds_the_support_and_only_atoms_inside_change_the_solution(l1_ratio, seed):
    points = unit(np.random.default_rng(seed).normal(size=(600, 5)))
    b, A, new = points[0], points[1:60], points[60:]
    weights = {"l1_ratio": l1_ratio, "gamma": 20.0}
    c, delta = orgen(A, b, **weights).coefficients, oracle_point(A, b, **weights)
    assert np.array_equal(in_oracle_region(A, delta, l1_ratio=l1_ratio), c != 0)

    inside = in_oracle_region(new, delta, l1_ratio=l1_ratio)
    assert 0 < inside.sum() < len(new)
    with_outside = orgen(np.r_[A, new[~inside]], b, **weights).coefficients
    np.testing.assert_allclose(with_outside, np.pad(c, (0, (~inside).sum())), atol=1e-12)
    assert orgen(np.r_[A, new[inside][:1]], b, **weights).coefficients[-1] != 0


def test_the_sufficient_condition_implies_a_subspace_preserving_solution():
    outcomes = set()
    for l1_ratio in (0.4, 0.9, 0.99):
        X, y = subspaces(n=4, size=60, dim=6, ambient=20, noise=0)
        for j in range(0, len(X), 3):
            rest = np.arange(len(X)) != j
            weights = {"l1_ratio": l1_ratio, "gamma": 50.0}
            is_preserving = not orgen(X[rest], X[j], **weights).coefficients[y[rest] != y[j]].any()
            holds = meets_sufficient_condition(X[j], X[rest & (y == y[j])], X[y != y[j]], **weights)
            outcomes.add((holds, is_preserving))
    assert outcomes == {(True, True), (False, True), (False, False)}


def test_the_region_does_not_always_shrink_as_lambda_grows():
    x = [0.22, 0.72, 0.66]
    A = np.array([[-0.55, -0.82, -0.05, 0.22], [0.22, 0.57, 0.84, 0.78], [-0.80, 0, 0.55, 0.58]]).T
    low, high = (r / np.linalg.norm(oracle_point(A, x, l1_ratio=r, gamma=10)) for r in (0.88, 0.95))
    assert low > high
