"""The options that draw from a dataset or disturb it."""

import numpy as np
import pytest
from scipy import sparse
from sklearn.decomposition import TruncatedSVD

from sscbench import Context, InputError, load_labels
from sscbench.api.spec import parse_spec
from sscbench.data.choice import resolve_dataset
from sscbench.data.loading import load_choice
from sscbench.registry import default_registry
from sscbench_transforms.pca import Pca
from support import run_rows, sscbench


def choice(spec):
    return resolve_dataset(parse_spec(spec), default_registry())


def problems(spec):
    return load_choice(choice(spec), Context()).problems


[DIGITS] = problems("digits")


def test_trials_draw_classes_and_samples_afresh_and_more_trials_keep_the_first():
    trials = problems("digits[random_classes=3,per_class=7,trials=6]")
    truth = {row.tobytes(): label for row, label in zip(DIGITS.X, DIGITS.y, strict=True)}
    drawn = [[truth[row.tobytes()] for row in data.X] for data in trials]
    for data, labels in zip(trials, drawn, strict=True):
        assert list(np.bincount(data.y)) == [7, 7, 7]
        assert list(np.unique(labels, return_inverse=True)[1]) == list(data.y)
    assert len(set(map(frozenset, drawn))) > 3
    assert np.array_equal(problems("digits[random_classes=3,per_class=7]")[0].X, trials[0].X)


def test_noise_has_its_relative_length_and_scales_with_its_level():
    weak, strong = (problems(f"digits[add_noise={level}]")[0].X - DIGITS.X for level in (0.1, 0.4))
    squares = (weak**2).sum(axis=1) / (DIGITS.X**2).sum(axis=1)
    assert np.sqrt(squares.mean()) == pytest.approx(0.1, rel=0.01)
    np.testing.assert_allclose(strong, 4 * weak, atol=1e-12)


def test_corruption_hits_its_share_within_the_range():
    X = problems("digits[corrupt=0.2]")[0].X
    assert (X != DIGITS.X).mean() == pytest.approx(0.2, abs=0.005)
    assert (X.min(), X.max()) == (0, 16)


@pytest.mark.parametrize("shape", [(40, 12), (12, 40), (3000, 3100)])
def test_pca_is_the_truncated_svd(shape):
    X = sparse.random_array(shape, density=min(1, 12 / shape[0]), random_state=0, format="csr")
    expected = TruncatedSVD(4, algorithm="arpack", random_state=0).fit_transform(X)
    (pca := Pca(4)).fit(X)
    np.testing.assert_allclose(abs(pca.transform(X)), abs(expected), atol=1e-7)


def test_pca_keeps_the_fewest_components_that_hold_a_share():
    X = problems("digits[pca=0.9]")[0].X
    assert (X[:, :-1] ** 2).sum() < 0.9 * (DIGITS.X**2).sum() <= (X**2).sum()


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ("random_classes=11", "only 10"),
        ("per_class=180", "only 174"),
        ("pca=65", "at most 64"),
        ("pca=2.5", "pca must be"),
        ("corrupt=20", "at most 1"),
        ("trials=0", "at least 1"),
    ],
)
def test_what_cannot_be_had_is_refused(options, complaint):
    with pytest.raises(InputError, match=complaint):
        problems(f"digits[{options}]")


def test_trials_need_something_random():
    assert "trials has no effect" in choice("digits[trials=3]").warnings[0]
    first, second = problems("synthetic[trials=2]")
    assert not np.allclose(first.X, second.X)


def test_outliers_reach_the_method_but_not_the_score(tmp_path):
    [row] = run_rows("-mtsc", "-dsynthetic[add_outliers=0.1]", cwd=tmp_path)
    assert (row["accuracy"], row["n_classes"], row["largest_class"]) == (1, 5, 0.2)
    assert len(load_labels(tmp_path / "results", row)) == row["n_samples"] == 550


def test_a_table_shows_the_spread_over_trials(tmp_path):
    [row] = run_rows("-mtsc", "-ddigits[random_classes=4,per_class=20,trials=4]", cwd=tmp_path)
    scores = [100 * part["accuracy"] for part in row["parts"]]
    table = sscbench("report", "--format", "markdown", cwd=tmp_path).stdout
    assert len(set(scores)) > 1
    assert f"| {np.mean(scores):.2f} ± {np.std(scores, ddof=1):.2f} |" in table
    assert "over the trials" in table
