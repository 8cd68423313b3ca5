"""Stability, confidence, and the verdicts that rest on them."""

import csv
import pickle

import numpy as np
import pytest
from sklearn.metrics import adjusted_rand_score

from sscbench import Affinity, AffinityBuilder, SubspaceClustering, load_dataset
from sscbench.clustering.structure.stability import Agreement
from sscbench.errors import PluginError
from sscbench.report.clusters.verdicts import stability_verdict
from support import sscbench, subspaces


def fitted(X, k, method="auto"):
    return SubspaceClustering(k, method=method, random_state=0).fit(X)


def test_they_are_the_mean_ari_and_the_mean_jaccard_index():
    rng = np.random.default_rng(0)
    labels = rng.integers(3, size=40) * 5
    ensemble_labels = np.where(rng.random((4, 40)) < 0.3, 7, labels - 1)
    found = Agreement(labels, ensemble_labels)
    assert found.stability == pytest.approx(
        np.mean([adjusted_rand_score(labels, w) for w in ensemble_labels])
    )
    for j, confidence in enumerate(found.confidence):
        own, theirs = labels == labels[j], ensemble_labels == ensemble_labels[:, [j]]
        assert confidence == pytest.approx(np.mean((own & theirs).sum(1) / (own | theirs).sum(1)))


def test_wrong_labels_get_less_confidence_and_copies_that_of_their_original():
    data = load_dataset("digits[samples=400]")
    model = pickle.loads(pickle.dumps(fitted(np.r_[data.X, data.X[:5]], 10)))
    labels, confidence = model.labels_[:400], model.confidence_[:400]
    is_right = (
        np.array([np.bincount(data.y[labels == c]).argmax() for c in range(10)])[labels] == data.y
    )
    assert confidence[is_right].mean() > confidence[~is_right].mean() + 0.05
    assert np.array_equal(model.confidence_[400:], confidence[:5])


@pytest.mark.parametrize(("n_features", "k"), [(20, 2), (20, 5), (100, 10)])
def test_noise_gets_the_lowest_verdict(n_features, k):
    noise = np.random.default_rng(1).normal(size=(300, n_features))
    verdict = stability_verdict(fitted(noise, k).stability_, n_features)
    assert verdict == stability_verdict(0, n_features)


def test_other_methods_have_none_and_witnesses_are_checked():
    class Short(AffinityBuilder):
        def build(self, X, context):
            return Affinity(np.abs(X @ X.T), witnesses=np.zeros((2, 5), dtype=int))

    model = fitted(subspaces()[0], 3, "tsc")
    assert (model.stability_, model.confidence_) == (None, None)
    with pytest.raises(PluginError, match="witnesses"):
        fitted(subspaces()[0], 3, Short())


@pytest.mark.parametrize("sample", [[], ["--sample", 60]])
def test_the_command_prints_them(sample, tmp_path):
    np.save(tmp_path / "x.npy", subspaces()[0])
    arguments = ["-k", 3, "-m", "auto", "--scores", "--report", "page.html", *sample]
    done = sscbench("cluster", "x.npy", *arguments, cwd=tmp_path)
    rows = list(csv.DictReader(done.stdout.splitlines()))
    assert list(rows[0]) == ["cluster", "score", "confidence"]
    assert len(rows) == 90
    assert min(float(row["confidence"]) for row in rows) > 0.9
    highest = stability_verdict(1, subspaces()[0].shape[1])
    assert highest in done.stderr
    assert highest in (tmp_path / "page.html").read_text()
