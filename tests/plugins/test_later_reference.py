"""The later baselines against their authors' outputs, given the same random draws."""

import numpy as np

from sscbench import Context, SubspaceClustering
from support import dense

CONTEXT = Context(n_clusters=4)


def fitted(spec, reference):
    return SubspaceClustering(4, method=spec, random_state=0).fit(reference["X"])


def gap(found, expected):
    assert expected.any()
    return np.abs(dense(found) - expected).max()


def test_trr(reference):
    found = fitted("trr[ridge=0.1,n_neighbors=7]", reference).affinity_matrix_
    assert gap(found, reference["trr_W"]) <= 1e-10
