"""The score that sees no labels."""

import numpy as np
import pytest
from scipy import sparse

from sscbench.metrics.label_free import LabelFreeScorer
from support import subspaces


@pytest.mark.parametrize("size", [40, 700])
def test_it_falls_from_the_truth_to_chance(size):
    X, y = subspaces(n=4, size=size)
    judge, rng = LabelFreeScorer(X), np.random.default_rng(0)
    spoilt = [np.where(rng.random(len(y)) < p, rng.integers(4, size=len(y)), y) for p in (0.2, 1)]
    truth, worse, chance = map(judge.score, [y, *spoilt])
    assert truth == pytest.approx(0.75, abs=0.03)  # every link inside one of four equal clusters
    assert truth > worse > chance == pytest.approx(0, abs=0.04)
    assert judge.score(0 * y) == 0


def test_scale_storage_and_names_do_not_matter():
    X, y = subspaces(noise=0.8)
    scaled = sparse.csr_array(X * np.arange(1, len(X) + 1)[:, None])
    assert LabelFreeScorer(scaled).score(7 - y) == pytest.approx(LabelFreeScorer(X).score(y))
