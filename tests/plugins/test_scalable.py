"""What the reference outputs leave open about the methods that scale."""

import tracemalloc

import numpy as np
import pytest
from scipy.spatial.distance import cdist
from sklearn.metrics import adjusted_rand_score
from sklearn.preprocessing import normalize

from sscbench import Context, InputError, SubspaceClustering
from sscbench_baselines.scalable.cosine_kmeans import best_directions, rough_directions
from sscbench_baselines.scalable.factorisation import factorise
from sscbench_baselines.scalable.lsc import landmark_weights, leading_vectors
from support import subspaces

X, Y = subspaces(size=80, noise=0.1)


def test_k_fsc_is_the_same_in_many_features_where_its_products_are_sparse():
    rng = np.random.default_rng(0)
    data, _ = subspaces(n=20, size=20, ambient=60)
    start, frame = data.reshape(20, 20, 60)[:, :10], np.linalg.qr(rng.normal(size=(150, 60)))[0].T
    narrow = factorise(data, start, 0.3, 30, Context())
    wide = factorise(data @ frame, start @ frame, 0.3, 30, Context())
    assert narrow.codes[0].reshape(20, 10, -1).any(axis=1).mean() < 0.1
    np.testing.assert_allclose(wide.dictionaries, narrow.dictionaries @ frame, atol=1e-8)


def test_k_fsc_is_the_same_with_many_groups_where_it_skips_unused_ones(monkeypatch):
    data, _ = subspaces(n=50, size=12, ambient=150)
    start = data.reshape(50, 12, 150)[:, :8]
    skipping = factorise(data, start, 0.3, 15, Context())
    monkeypatch.setattr("sscbench_baselines.scalable.factorisation._MANY_ATOMS", np.inf)
    plain = factorise(data, start, 0.3, 15, Context())
    assert plain.codes[0].reshape(50, 8, -1).any(axis=1).mean() < 0.1
    np.testing.assert_allclose(skipping.dictionaries, plain.dictionaries, atol=1e-8)
    np.testing.assert_allclose(np.hstack(skipping.codes), np.hstack(plain.codes), atol=1e-8)


def test_each_cosine_centre_is_the_direction_of_the_rows_nearest_to_it():
    rows = normalize(X)
    centres = best_directions(rows, 7, 3, Context())
    nearest = cdist(rows, centres, "cosine").argmin(axis=1)
    means = [rows[nearest == centre].mean(axis=0) for centre in range(7)]
    np.testing.assert_allclose(centres, normalize(means), atol=1e-5)


def test_more_cosine_starts_fit_better():
    rows = normalize(X)
    one, many = (best_directions(rows, 12, n_init, Context()) for n_init in (1, 30))
    assert (rows @ many.T).max(axis=1).sum() > (rows @ one.T).max(axis=1).sum()


def test_cosine_centres_stay_unit_rows_among_copies_and_opposites():
    rows = np.repeat([[1.0, 0], [-1, 0]], 10, axis=0)
    for count in (1, 5):
        for centres in (
            best_directions(rows, count, 2, Context()),
            rough_directions(rows, count, Context()),
        ):
            np.testing.assert_array_equal(np.abs(centres), [[1, 0]] * count)


def test_lsc_embeds_by_the_eigenvectors_of_its_graph():
    distances = cdist(X, X[::8])
    Z = np.exp(-(distances**2) / (2 * (distances**2).mean() ** 2)) * (
        distances <= np.sort(distances)[:, 7:8]
    )
    Z /= Z.sum(axis=1, keepdims=True)
    expected = np.linalg.eigh(Z / Z.sum(axis=0) @ Z.T)[1][:, -4:-1]
    found = leading_vectors(landmark_weights(X, X[::8], 8, None, Context()), 3)
    np.testing.assert_allclose(found @ found.T, expected @ expected.T, atol=1e-10)


@pytest.mark.parametrize(
    "spec",
    [
        "sssc[sample_size=90,method='lsr[ridge=0.1]',ridge=0.1]",
        "sssc[sample_size=150,method='sssc[sample_size=90,ridge=0.1]',ridge=0.1]",
        "k-fsc[landmarks=40,dim=5]",
        "k-fsc[whiten=12,dim=5]",
        "s3comp[consensus=true,max_iter=2]",
    ],
)
def test_other_forms_recover_subspaces(spec):
    labels = SubspaceClustering(3, method=spec, random_state=0).fit_predict(X)
    assert adjusted_rand_score(Y, labels) > 0.95


SCALABLE = [
    *("s3comp[n_subsets=2,n_nonzero=2]", "esc", "s5c", "k-fsc[max_iter=5]", "kss[n_init=1]"),
    *("ekss[n_runs=10]", "lsc[n_landmarks=200]", "sssc[sample_size=300]", "trr"),
]


@pytest.mark.filterwarnings("ignore::sscbench.SscbenchWarning")
@pytest.mark.parametrize("spec", SCALABLE)
def test_no_square_array_is_held_and_threads_do_not_matter(spec):
    data = subspaces(size=2500, ambient=12, noise=0.3)[0]
    model = SubspaceClustering(3, method=spec, random_state=0, n_jobs=2)
    labels = model.fit_predict(data)
    tracemalloc.start()
    again = model.set_params(n_jobs=1).fit_predict(data)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2 * len(data) ** 2
    assert adjusted_rand_score(labels, again) > 0.999


@pytest.mark.parametrize("name", ["bdr", "autosc", "esc", "ekss", "kss"])
def test_the_number_of_clusters_must_be_given(name):
    with pytest.raises(InputError, match="number"):
        SubspaceClustering("auto", method=name).fit(X)


def test_orthogonal_iteration_ends_at_the_spectral_clusters():
    data = subspaces(noise=0.6)[0]
    steps = ("spectral", "orthogonal-iteration[n_iter=2000]")
    exact, iterated = (
        SubspaceClustering(3, method="s5c", partitioner=step, random_state=0).fit_predict(data)
        for step in steps
    )
    assert np.array_equal(exact, iterated)


@pytest.mark.parametrize("seed", range(3))
def test_the_kmeans_floor_is_as_low_as_scikit_learns(seed):
    from sklearn import cluster, datasets, preprocessing

    X = preprocessing.normalize(datasets.load_digits().data)
    labels = SubspaceClustering(10, method="kmeans", random_state=seed).fit_predict(X)
    inertia = sum(X[labels == c].var(axis=0).sum() * (labels == c).sum() for c in range(10))
    assert inertia < 1.002 * cluster.KMeans(10, n_init=10, random_state=seed).fit(X).inertia_
