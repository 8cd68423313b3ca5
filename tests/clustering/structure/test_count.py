"""`n_clusters="auto"`."""

import numpy as np
import pytest
from sklearn.datasets import load_digits

from sscbench import SscbenchWarning, SubspaceClustering
from support import subspaces, unit


def uneven(dimensions, sizes, ambient, noise):
    rng = np.random.default_rng(0)
    parts = [
        rng.normal(size=(size, dimension)) @ rng.normal(size=(dimension, ambient))
        for dimension, size in zip(dimensions, sizes, strict=True)
    ]
    X = unit(np.vstack(parts))
    return X + noise / ambient**0.5 * rng.normal(size=X.shape)


@pytest.mark.filterwarnings("ignore:The graph has .* components")
@pytest.mark.parametrize(
    ("dimensions", "sizes", "ambient", "noise"),
    [
        ([2, 2], [80, 80], 10, 0.0),
        ([6] * 7, [50] * 7, 60, 0.2),
        ([2, 4, 8, 3], [30, 200, 120, 60], 40, 0.05),
        ([2] * 60, [12] * 60, 24, 0.0),
    ],
)
def test_a_union_is_counted_exactly(dimensions, sizes, ambient, noise):
    model = SubspaceClustering("auto", method="ensc-orgen", random_state=0)
    model.fit(uneven(dimensions, sizes, ambient, noise))
    assert int(model.info_["cluster_counts"].split()[0]) == model.n_clusters_ == len(sizes)


@pytest.mark.parametrize("n_outliers", [0, 5])
def test_neither_short_samples_nor_outliers_count_as_clusters(n_outliers):
    rng = np.random.default_rng(0)
    parts = [rng.normal(size=(80, d)) @ rng.normal(size=(d, 30)) for d in (2, 2, 4)]
    X = np.vstack([*parts, rng.normal(size=(n_outliers, 30))])
    X += 0.1 * rng.normal(size=X.shape)
    assert SubspaceClustering("auto", method="ensc-orgen", random_state=0).fit(X).n_clusters_ == 3


def test_a_guess_comes_with_candidates_and_a_warning():
    with pytest.warns(SscbenchWarning, match="No number of clusters stands out") as caught:
        model = SubspaceClustering(method="tsc", random_state=0).fit(
            load_digits().data[:200, 16:36]
        )
    counts = model.info_["cluster_counts"].split()
    assert len(set(counts)) == 5
    assert ", ".join(counts) in str(caught[0].message)


def test_one_cluster_is_never_said_in_silence():
    with pytest.warns(SscbenchWarning, match="1 cluster"):
        model = SubspaceClustering("auto", method="ensc-orgen", random_state=0).fit(
            subspaces(n=1, size=100, dim=5)[0]
        )
    assert model.n_clusters_ == 1
