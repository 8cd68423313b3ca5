"""Missing entries are counted, and reach only what declares that it takes them."""

import pickle

import numpy as np
import pytest
from scipy import sparse
from sklearn.decomposition import PCA
from sklearn.impute import KNNImputer, SimpleImputer
from sklearn.metrics import adjusted_rand_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from sscbench import InputError, Outcome, SscbenchWarning, SubspaceClustering, load_dataset
from sscbench.data import read_file
from sscbench.metrics.agreement import Accuracy
from sscbench.numerics import completed, completed_from
from sscbench_transforms.impute import Impute
from support import dense, kkt_gap, run_rows, sscbench, subspaces, unit

REMEDY = "transform=impute, or use a method that takes them: auto, pzf-ensc."


def gapped(share=0.2, seed=0):
    X, y = subspaces(seed)
    return np.where(np.random.default_rng(seed).random(X.shape) < share, np.nan, X), y


def fitted(X, k=3, **arguments):
    return SubspaceClustering(k, **{"method": "pzf-ensc", "random_state": 0} | arguments).fit(X)


@pytest.mark.parametrize("l1_ratio", [0.5, 1])
def test_each_row_is_optimal_on_its_own_entries(l1_ratio):
    X = np.vstack([gapped(0.4, seed)[0] for seed in (0, 1)])
    C = dense(fitted(X, method=f"pzf-ensc[l1_ratio={l1_ratio},alpha=8]").representation_matrix_)
    assert not C.diagonal().any()
    for j, sample in enumerate(X):
        atoms = np.nan_to_num(X[:, ~np.isnan(sample)])
        others = (np.arange(len(X)) != j) & atoms.any(axis=1)
        A, b = unit(atoms[others]), unit(atoms[[j]])[0]
        assert kkt_gap(A, b, C[j, others], l1_ratio, 8 * l1_ratio / np.abs(A @ b).max()) < 1e-8


def test_with_nothing_missing_it_is_ensc_orgen():
    ours, whole = (fitted(subspaces()[0], method=name) for name in ("pzf-ensc", "ensc-orgen"))
    assert np.array_equal(dense(ours.representation_matrix_), dense(whole.representation_matrix_))
    assert np.array_equal(ours.labels_, whole.labels_)


def test_it_holds_with_most_entries_missing():
    data = load_dataset("synthetic[dim=5,ambient_dim=50,noise=0,drop_entries=0.6]")
    assert np.isnan(data.X).mean() == pytest.approx(0.6, abs=0.01)
    assert Accuracy().score(Outcome(fitted(data.X, 5).labels_, data.y)) >= 0.95


def test_masks_and_sparse_nan_are_missing_too():
    X, _ = gapped()
    masked = np.ma.array(np.nan_to_num(X, nan=99), mask=np.isnan(X))
    for given in (masked, sparse.csr_array(X)):
        assert np.array_equal(fitted(given).labels_, fitted(X).labels_)


def test_a_sample_with_no_entry_draws_a_warning():
    X, _ = gapped()
    X[4] = np.nan
    with pytest.warns(SscbenchWarning, match="1 of 90 samples are all zero or missing"):
        fitted(X)
    with pytest.warns(SscbenchWarning, match="1 of 90 samples have no entry"):
        fitted(X, transforms="impute")


def test_other_methods_and_transforms_refuse_with_a_count():
    X, _ = gapped()
    with pytest.raises(InputError, match=f"{np.isnan(X).sum()} are missing.*{REMEDY}"):
        fitted(X, method="tsc", transforms="center")
    with pytest.raises(InputError, match=r"transform=impute\+pca"):
        fitted(X, transforms="pca")
    with pytest.raises(InputError, match=f"{np.isnan(X).sum()} are missing"):
        fitted(X, transforms=make_pipeline(StandardScaler(), PCA(9)))
    with pytest.raises(InputError, match="are missing"):
        fitted(subspaces()[0], method="tsc").predict(X)


@pytest.mark.parametrize(
    "arguments",
    [
        {},
        {"method": "tsc", "transforms": "impute"},
        {"method": "tsc", "transforms": KNNImputer()},
        {"method": "tsc", "transforms": make_pipeline(SimpleImputer(), PCA(9))},
    ],
)
def test_a_pickled_model_labels_new_samples_with_gaps(arguments):
    X, y = gapped(0.1)
    model = pickle.loads(pickle.dumps(fitted(X[::2], **arguments)))
    assert np.array_equal(model.predict(X[::2]), model.labels_)
    assert adjusted_rand_score(y[1::2], model.predict(X[1::2])) > 0.9


@pytest.mark.parametrize("form", [np.array, sparse.csr_array])
def test_estimated_entries_are_the_true_ones(form):
    whole = subspaces(size=60, noise=0)[0]
    X = np.where(np.random.default_rng(0).random(whole.shape) < 0.3, np.nan, whole)
    assert (
        np.abs(dense(completed_from(form(5 * X[::2]), form(whole[1::2]))) - whole[::2]).max() < 1e-4
    )
    assert np.median(np.linalg.norm(completed(form(X)) - whole, axis=1)) < 0.01


def test_gaps_change_neither_the_count_nor_the_dimensions_the_quality_or_the_scores():
    X = subspaces(size=60)[0]
    gaps = np.where(np.random.default_rng(0).random(X.shape) < 0.25, np.nan, X)
    whole, model = fitted(X), fitted(gaps, "auto")
    assert model.dimensions_.tolist() == [3, 3, 3]
    assert model.quality_ == pytest.approx(whole.quality_, abs=0.03)
    assert np.median(model.score_samples(gaps)) > 1.5 * np.median(whole.score_samples(X))


def test_estimated_entries_give_noise_no_quality():
    random = np.random.default_rng(0)
    noise = np.where(random.random((150, 30)) < 0.5, np.nan, random.normal(size=(150, 30)))
    assert fitted(noise).quality_ < 0.1


@pytest.mark.slow
def test_new_samples_with_gaps_and_an_offset_are_labelled_as_well_as_the_fitted_ones(tmp_path):
    X, y = subspaces(size=100)
    X = np.where(np.random.default_rng(0).random(X.shape) < 0.1, np.nan, X + 1)
    np.save(tmp_path / "x.npy", X)
    flags = ["-k", 3, "-m", "auto", "--sample", 150, "--save", "m.h5"]
    drawn = sscbench("cluster", "x.npy", *flags, cwd=tmp_path).stdout
    assert adjusted_rand_score(y, drawn.split()[1:]) > 0.85
    assert sscbench("predict", "m.h5", "x.npy", cwd=tmp_path).stdout == drawn


@pytest.mark.parametrize("strategy", ["mean", "median"])
@pytest.mark.parametrize("form", [np.array, sparse.csr_array])
def test_impute_agrees_with_scikit_learn(strategy, form):
    X, _ = gapped()
    X[X < 0] = 0
    (impute := Impute(strategy)).fit(form(X))
    filled = impute.transform(form(X))
    assert sparse.issparse(filled) == (form is sparse.csr_array)
    assert np.allclose(dense(filled), SimpleImputer(strategy=strategy).fit_transform(X))


@pytest.mark.parametrize("name", ["center", "standardize"])
def test_scaling_and_corruption_leave_the_gaps(name, tmp_path):
    np.save(tmp_path / "x.npy", X := gapped()[0])
    due = StandardScaler(with_std=name == "standardize").fit_transform(X)
    assert np.allclose(load_dataset(f"{tmp_path}/x.npy[transform={name}]").X, due, equal_nan=True)
    noisy = load_dataset(f"{tmp_path}/x.npy[add_noise=0.1,corrupt=0.5]").X
    assert np.array_equal(np.isnan(noisy), np.isnan(X))


def test_a_larger_share_drops_the_same_entries_and_more():
    few, many = (np.isnan(load_dataset(f"digits[drop_entries={s}]").X) for s in (0.1, 0.3))
    assert few.any()
    assert many[few].all()


def test_the_commands_on_a_table_with_empty_cells(tmp_path):
    X, y = gapped(0.1)
    lines = [
        ",".join(map(str, row)).replace("nan", "") + f",c{c}" for row, c in zip(X, y, strict=True)
    ]
    (tmp_path / "x.csv").write_text("\n".join(lines))
    assert np.allclose(read_file(tmp_path / "x.csv", keep_missing=True).X, X, equal_nan=True)
    for command in (["cluster", "x.csv", "-mtsc"], ["run", "-m", "tsc", "-d", "x.csv"]):
        refusal = sscbench(*command, cwd=tmp_path, status=2).stderr
        assert f"{np.isnan(X).sum()} are missing" in refusal
        assert REMEDY in refusal
    for given in (["x.csv", "-m", "pzf-ensc"], ["x.csv[transform=impute]", "-m", "tsc"]):
        outputs = ["--save", "m.h5", "--report", "page.html"]
        done = sscbench("cluster", *given, "-k", 3, *outputs, cwd=tmp_path)
        assert f"{np.isnan(X).sum()} entries missing" in done.stderr
        assert adjusted_rand_score(y, done.stdout.split()[1:]) > 0.9
        assert sscbench("predict", "m.h5", "x.csv", cwd=tmp_path).stdout == done.stdout
    able, unable = run_rows("-m", "pzf-ensc", "-m", "tsc", "-d", "x.csv", cwd=tmp_path, status=1)
    assert able["accuracy"] > 0.95
    assert REMEDY in unable["message"]
