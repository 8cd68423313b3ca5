"""Transforms: in a campaign, in a saved model, in the estimator and under the checks."""

import pickle
from dataclasses import dataclass

import numpy as np
import pytest
from scipy import sparse
from sklearn import decomposition, preprocessing
from sklearn.datasets import load_digits
from sklearn.feature_extraction.text import TfidfTransformer
from sklearn.kernel_approximation import Nystroem
from sklearn.pipeline import make_pipeline
from sklearn.random_projection import SparseRandomProjection

from sscbench import Context, InputError, SubspaceClustering, Transform, load_dataset, run_campaign
from sscbench.data.transforms import Transforms
from sscbench.errors import PluginError
from sscbench.registry import default_registry
from sscbench.registry.stages import Stage, resolve_chain
from sscbench.store.fitted_state import restore
from sscbench.testing import check_plugin, run_checks
from support import SMALL, dense, sscbench, subspaces

X, Y = subspaces()
PLUGIN = """
from dataclasses import dataclass
from pathlib import Path
from sklearn.preprocessing import StandardScaler
from sscbench import Transform, hookimpl

@dataclass
class Shift(Transform):
    name = "shift"
    factor: float = 1

    def fit(self, X):
        with Path("fits.log").open("a") as log:
            print(len(X), file=log)
        self.first = X[0] * self.factor

    def transform(self, X):
        X -= self.first
        return X

@hookimpl
def sscbench_transforms():
    return [Shift, StandardScaler]
"""


@pytest.fixture
def plugin(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.py").write_text(PLUGIN)
    return tmp_path / "mine.py"


def test_load_dataset_gives_what_a_run_gets():
    digits, data = load_digits(), load_dataset("digits[classes=3+8,center=true]")
    kept = np.isin(digits.target, [3, 8])
    np.testing.assert_allclose(data.X, digits.data[kept] - digits.data[kept].mean(axis=0))
    assert np.array_equal(data.y, digits.target[kept] == 8)
    assert [each.trial for each in load_dataset("digits[samples=50,trials=2]")] == [1, 2]
    with pytest.raises(InputError, match="Did you mean 'center'"):
        load_dataset("digits[transform=centre]")


@pytest.mark.parametrize("shape", [(40, 12), (12, 40)])
def test_the_shorthand_is_the_chain_and_both_are_scikit_learns_pca(shape, tmp_path):
    np.save(path := tmp_path / "x.npy", samples := np.random.default_rng(0).normal(size=shape))
    short = load_dataset(f"{path}[layout=rows,pca=4,center=true]").X
    chain = load_dataset(f"{path}[layout=rows,transform='center+pca[n_components=4]']").X
    assert np.array_equal(short, chain)
    np.testing.assert_allclose(abs(short), abs(decomposition.PCA(4).fit_transform(samples)))


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
@pytest.mark.parametrize(
    ("chain", "reference"),
    [
        ("sqrt", preprocessing.FunctionTransformer(np.sqrt)),
        ("log", preprocessing.FunctionTransformer(np.log1p)),
        ("tfidf", TfidfTransformer()),
        ("standardize", preprocessing.StandardScaler()),
        ("center+whiten[n_components=5]", decomposition.PCA(5, whiten=True)),
    ],
)
def test_the_built_in_transforms_are_scikit_learns_on_new_samples(chain, reference, form):
    counts = np.random.default_rng(0).poisson(np.linspace(0, 2, 12), size=(60, 12)).astype(float)
    transforms = Transforms(resolve_chain("transform", chain, default_registry()))
    found = transforms.fit(form(counts[:40]), Context())[0].apply(form(counts[40:]), Context())
    expected = dense(reference.fit(counts[:40]).transform(counts[40:]))
    # scikit-learn whitens by the variance over n − 1.
    expected *= np.sqrt(40 / 39) if "whiten" in chain else 1
    np.testing.assert_allclose(abs(dense(found)), abs(expected), atol=1e-9)
    assert sparse.issparse(found) == (form is not np.asarray and chain in ("sqrt", "log", "tfidf"))


def test_counts_must_not_be_negative_and_whitening_invents_no_component():
    with pytest.raises(InputError, match="sqrt needs values that are not negative"):
        load_dataset("digits[transform=center+sqrt]")
    white = load_dataset("digits[transform='whiten[n_components=64]']").X
    assert np.round((white**2).mean(axis=0), 6).tolist() == [1] * 61 + [0] * 3


def test_a_transform_is_fitted_once_for_all_methods_and_is_part_of_the_key(plugin, tmp_path):
    def run():
        datasets = [f"{SMALL[:-1]},transform=[none,shift]]"]
        return run_campaign(["lsr", "kmeans"], datasets, plugins=[plugin])

    rows = run()
    assert (tmp_path / "fits.log").read_text() == "60\n"
    assert [row["dataset"] for row in rows] == ["synthetic"] * 2 + ["synthetic-cut"] * 2
    assert rows[2]["dataset_params"]["transform"] == "shift"
    plugin.write_text(PLUGIN + "# edited")
    assert [row["cached"] for row in run()] == [True, True, False, False]


def test_a_saved_model_applies_its_transforms_as_they_were_fitted(plugin, tmp_path):
    def command(*words, status=0):
        return sscbench(*words, "--plugin", plugin, cwd=tmp_path, status=status)

    np.save("all.npy", X + 5)
    np.save("few.npy", X[:40:-1] + 5)
    data = "all.npy[transform='shift[factor=0.5]+standardscaler',pca=9]"
    fitted = command("cluster", data, "-k3", "-mlsr", "--save", "m.h5").stdout.split()[1:]
    assert command("predict", "m.h5", "few.npy").stdout.split()[1:] == fitted[:40:-1]
    assert (tmp_path / "fits.log").read_text() == "90\n"

    assert "--plugin FILE" in sscbench("predict", "m.h5", "few.npy", cwd=tmp_path, status=2).stderr
    plugin.write_text(PLUGIN.replace("X -= ", "X += "))
    assert "no longer gives" in command("predict", "m.h5", "few.npy", status=2).stderr


@pytest.mark.parametrize("transforms", ["center+pca", [preprocessing.StandardScaler(), "pca"]])
def test_the_estimator_applies_its_transforms_in_predict(transforms):
    model = SubspaceClustering(3, method="lsr", transforms=transforms).fit(shifted := X + 5)
    assert np.array_equal(shifted, X + 5)
    for each in (model, pickle.loads(pickle.dumps(model))):
        assert np.array_equal(each.predict(shifted[:40:-1]), model.labels_[:40:-1])


@pytest.mark.parametrize(
    "transformer",
    [
        preprocessing.QuantileTransformer(n_quantiles=20),
        preprocessing.PolynomialFeatures(),
        TfidfTransformer(),
        Nystroem(n_components=20),
        SparseRandomProjection(8),
        make_pipeline(preprocessing.MaxAbsScaler(), decomposition.PCA(5)),
    ],
    ids=lambda transformer: type(transformer).__name__,
)
def test_scikit_learns_transformers_conform(transformer):
    check_plugin(transformer)


def test_a_file_can_name_no_class_but_scikit_learns_estimators():
    for module, name in [("subprocess", "Popen"), ("sklearn.utils", "Bunch")]:
        with pytest.raises(ValueError, match="no estimator"):
            restore(
                Stage.of("transform", Culprit()), {"x": ["estimator", module, name, ["dict"]]}, {}
            )


@dataclass
class Culprit(Transform):
    kind: str = ""

    def fit(self, X):
        self.learnt = {"unsaved": len, "random": np.random.default_rng().random()}.get(self.kind, 1)

    def transform(self, X):
        return {
            "short": lambda: X[1:],
            "nan": lambda: X * np.nan,
            "batch": lambda: X - X.mean(axis=0),
            "random": lambda: X * self.learnt,
        }.get(self.kind, lambda: X * (1 + sparse.issparse(X)))()


class SparseCulprit(Culprit):
    accepts_sparse = True


@pytest.mark.parametrize(
    ("component", "check", "complaint"),
    [
        (Culprit("short"), "output", "89 rows for 90"),
        (Culprit("nan"), "output", "holds NaN"),
        (Culprit("random"), "same samples", "differed"),
        (Culprit("batch"), "new samples", "Learn in fit"),
        (Culprit("unsaved"), "it can be saved", "attribute learnt"),
        (SparseCulprit(), "it takes", "another result"),
    ],
)
def test_each_check_fails_on_a_transform_that_deserves_it(component, check, complaint):
    (result,) = (result for result in run_checks(component) if result.check.startswith(check))
    assert result.passed is False
    assert complaint in result.message


def test_a_transform_that_drops_samples_is_refused():
    with pytest.raises(PluginError, match="Transform Culprit returned 89 rows"):
        SubspaceClustering(3, transforms=Culprit("short")).fit(X)
