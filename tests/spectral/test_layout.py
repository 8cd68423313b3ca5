"""The partitioner `layout`, and the floor `umap-kmeans` whose descent it follows."""

import numpy as np
import pytest
from sklearn.datasets import load_digits
from sklearn.manifold import trustworthiness
from sklearn.metrics import adjusted_rand_score as ari
from sklearn.neighbors import kneighbors_graph

from sscbench import Context, SubspaceClustering, lay_out
from sscbench_baselines import UmapKMeans
from support import subspaces

DIGITS, CLASSES = (part[:500] for part in load_digits(return_X_y=True))


def test_a_layout_finds_the_neighbourhoods_from_a_random_start():
    links, start = kneighbors_graph(DIGITS, 10), np.random.default_rng(0).normal(size=(500, 16))
    points, again = (lay_out(links + links.T, start, 150, Context(seed=0)) for _ in range(2))
    assert trustworthiness(DIGITS, start) < 0.6
    assert trustworthiness(DIGITS, points) > 0.97
    assert np.array_equal(points, again)


@pytest.mark.filterwarnings("ignore:.*all zero")
@pytest.mark.parametrize("method", ["tsc", "lsr"])
def test_it_partitions_sparse_and_dense_graphs_with_a_lone_sample(method):
    X, y = subspaces()
    model = SubspaceClustering(3, method=f"{method}[partitioner=layout]", random_state=0)
    assert ari(y, model.fit_predict(np.r_[X, 0 * X[:1]])[:-1]) == 1


@pytest.mark.slow
@pytest.mark.skipif(bool(UmapKMeans.unavailable()), reason="needs the umap extra")
def test_it_clusters_digits_as_umap_learn_does():
    theirs, ours = (
        SubspaceClustering(10, method=method, random_state=0).fit_predict(DIGITS)
        for method in ("umap-kmeans", "knn-spectral[partitioner=layout]")
    )
    assert ari(CLASSES, theirs) > 0.75
    assert ari(theirs, ours) > 0.8
