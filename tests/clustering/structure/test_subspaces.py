"""What a fitted estimator says of its clusters."""

import pickle

import numpy as np
import pytest
from scipy import sparse
from scipy.linalg import subspace_angles

from sscbench import SubspaceClustering
from support import subspaces

RNG = np.random.default_rng


def fitted(X, k=3, method="tsc"):
    return SubspaceClustering(k, method=method, random_state=0).fit(X)


@pytest.mark.parametrize("method", ["ensc-orgen", "kss[dim=7]"])
def test_bases_span_the_true_subspaces(method):
    rng = RNG(0)
    bases = [rng.normal(size=(dimension, 40)) for dimension in (2, 4, 7)]
    X = np.vstack([rng.normal(size=(60, len(basis))) @ basis for basis in bases])
    model = fitted(X + 0.01 * rng.normal(size=X.shape), method=method)
    for true, label in zip(bases, model.labels_[::60], strict=True):
        found = model.bases_[label]
        assert model.dimensions_[label] == len(true)
        assert np.allclose(found @ found.T, np.eye(len(true)))
        assert subspace_angles(found.T, true.T).max() < 0.01


def test_subspaces_of_most_of_the_features_are_found():
    model = fitted(subspaces(n=3, size=150, dim=6, ambient=9, noise=0)[0], method="ensc-orgen")
    assert model.dimensions_.tolist() == [6, 6, 6]
    assert model.quality_ > 0.9


def test_outliers_score_lowest_and_leave_the_dimensions_alone():
    X = np.r_[subspaces(size=60)[0], RNG(1).normal(size=(12, 20))]
    model = fitted(X, method="ensc-orgen")
    assert set(np.argsort(model.score_samples(X))[:12]) == set(range(180, 192))
    assert model.dimensions_.tolist() == [3, 3, 3]


def test_quality_falls_with_noise():
    clean, noisy = (fitted(subspaces(size=60, noise=level)[0]).quality_ for level in (0, 0.4))
    assert clean > 0.99
    assert 0.3 < noisy < 0.7


@pytest.mark.parametrize("shape", [(300, 5), (300, 40), (60, 500)])
def test_noise_of_any_shape_has_no_quality(shape):
    white = RNG(0).normal(size=shape)
    for X in (white, white / np.arange(1, shape[1] + 1), RNG(0).random(shape)):
        assert fitted(X).quality_ < 0.12


def test_nothing_is_computed_or_pickled_unasked_and_a_refit_starts_anew():
    model = fitted(subspaces(dim=3)[0])
    size = len(pickle.dumps(model))
    assert model.dimensions_.tolist() == [3, 3, 3]
    assert len(pickle.dumps(model)) == size
    assert model.fit(subspaces(dim=5, size=50)[0]).dimensions_.tolist() == [5, 5, 5]


def test_sparse_samples_give_what_their_dense_form_gives():
    X = subspaces(size=40)[0]
    wide = sparse.hstack([sparse.csr_array((120, 5000)), X], format="csr")
    model, narrow = fitted(wide), fitted(X)
    assert np.allclose(model.score_samples(wide), narrow.score_samples(X))
    assert model.quality_ == pytest.approx(narrow.quality_)
    assert model.bases_[0].shape == (3, 5020)
