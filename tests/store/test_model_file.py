"""Saved models, and what they predict."""

import h5py
import numpy as np
import pytest
from scipy import sparse
from sklearn.metrics import adjusted_rand_score as ari

from sscbench import Context, InputError
from sscbench.clustering.model import Model
from sscbench.readers.request import FeatureOrigin
from sscbench.store.model_file import ModelFacts, model_bytes, read_model
from support import ROOT, subspaces

X, Y = subspaces()
FACTS = ModelFacts("0", "tsc", ".csv", {"header": True}, FeatureOrigin((1, 2), 3, ("é", "b")))
CONTENT = model_bytes(Model(X, Y), FACTS)


def read(content, tmp_path):
    (tmp_path / "model.h5").write_bytes(content)
    return read_model(tmp_path / "model.h5", Context())


def test_a_sparse_model_comes_back_sparse(tmp_path):
    model, facts = read(model_bytes(Model(sparse.csr_array(X), Y), FACTS), tmp_path)
    assert facts == FACTS
    assert sparse.issparse(model.samples)
    assert np.array_equal(model.predict(-3 * X, Context()), Y)


def test_a_model_of_format_1_still_predicts():
    folder = ROOT / "tests/stores"
    model, facts = read_model(folder / "model-1.h5", Context())
    table = np.loadtxt(folder / "model-1.csv", delimiter=",", skiprows=1)
    assert facts.origin.names == tuple("abcdefgh")
    assert ari(table[:, -1], model.predict(table[:, :-1], Context())) == 1


def test_damage_is_refused_or_harmless(tmp_path):
    refused = 0
    for place in range(0, len(CONTENT), len(CONTENT) // 60):
        flipped = CONTENT[:place] + bytes([CONTENT[place] ^ 4]) + CONTENT[place + 1 :]
        for content in (flipped, CONTENT[:place]):
            try:
                assert np.array_equal(read(content, tmp_path)[0].samples, X)
            except InputError:
                refused += 1
    assert refused > 100


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        (lambda file: file.attrs.update(format=4), "format 4"),
        (lambda file: file.attrs.pop("kind"), "no model"),
        (lambda file: file.update(mean=np.zeros(3)), "mean does not fit"),
        (lambda file: file.pop("labels"), "damaged"),
    ],
)
def test_other_files_are_refused(change, complaint, tmp_path):
    read(CONTENT, tmp_path)
    with h5py.File(tmp_path / "model.h5", "r+") as file:
        change(file)
    with pytest.raises(InputError, match=complaint):
        read_model(tmp_path / "model.h5", Context())


def test_a_large_model_keeps_its_labels_even_where_subspaces_mislead():
    data, truth = subspaces(size=1400, noise=0.1)
    assert np.array_equal(Model(data[::2], truth[::2]).predict(data, Context()), truth)
    labels = np.r_[1, truth[2::2]]
    assert np.array_equal(Model(data[::2], labels).predict(data[::2], Context()), labels)
