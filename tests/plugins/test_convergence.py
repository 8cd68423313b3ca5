"""The iterative baselines record how they converge."""

import numpy as np
import pytest

from sscbench import SubspaceClustering
from support import subspaces

X = subspaces(noise=0.2)[0]
WITH_RESIDUAL = [
    "ssc-admm",
    "ensc-ladm",
    "kmp",
    "lrr",
    "bdr",
    "l0-lrssc",
    "lrssc",
    "mlrssc",
    "k-fsc",
]


@pytest.mark.parametrize("method", WITH_RESIDUAL)
def test_a_residual_is_recorded_in_each_iteration_and_falls(method):
    model = SubspaceClustering(3, method=method, random_state=0).fit(X)
    residuals = model.history_["residual"]
    assert len(residuals) >= model.info_["n_iter"] > 2
    assert residuals[-1] < max(residuals) / 10


def test_the_residual_of_kmp_is_the_change_of_its_coefficients():
    fits = [SubspaceClustering(3, method=f"kmp[max_iter={n}]").fit(X) for n in (4, 5)]
    change = np.linalg.norm(fits[1].representation_matrix_ - fits[0].representation_matrix_)
    assert fits[1].history_["residual"][-1] == pytest.approx(change / len(X) ** 0.5)


def test_kss_records_the_falling_objective_of_its_best_start():
    model = SubspaceClustering(3, method="kss[dim=3]", random_state=0).fit(X)
    objectives = model.history_["objective"]
    assert np.all(np.diff(objectives) <= 1e-12)
    assert objectives[0] > objectives[-1] == model.info_["relative_residual"]
