"""Views are transformed one by one, and reach a method side by side at unit norm."""

import pickle

import numpy as np
import pandas as pd
import pytest
from sklearn.preprocessing import scale

from sscbench import InputError, Labeller, Labelling, SubspaceClustering, load_dataset
from sscbench.numerics import views_of
from support import run_rows, sscbench, subspaces, unit

Y = subspaces()[1]
VIEWS = [subspaces(0)[0], 1e4 * subspaces(1, ambient=12)[0]]


def fitted(X, **arguments):
    return SubspaceClustering(3, **{"method": "tsc", "random_state": 0} | arguments).fit(X)


@pytest.fixture
def file(tmp_path):
    np.savez(tmp_path / "f.npz", a=VIEWS[0], b=VIEWS[1], y=Y)
    return tmp_path / "f.npz"


class Witness(Labeller):
    def label(self, X, context):
        views = {f"view {n}": view for n, view in enumerate(views_of(X, context))}
        return Labelling(np.arange(len(X)) % 3, {"X": X, **views})


@pytest.mark.parametrize(("transforms", "change"), [(None, np.array), ("standardize", scale)])
def test_a_method_gets_each_view_at_unit_norm_after_its_transforms(transforms, change):
    seen = fitted(VIEWS, method=Witness(), transforms=transforms).info_
    due = [unit(change(view)) for view in VIEWS]
    assert np.allclose(seen["X"], np.hstack(due) / np.sqrt(2))
    assert np.allclose(seen["view 1"], due[1])


def test_a_list_of_rows_is_still_one_matrix():
    assert len(fitted(list(VIEWS[0])).labels_) == len(fitted(VIEWS[0].tolist()).labels_) == 90


def test_frames_are_matched_by_their_index():
    a, b = (pd.DataFrame(view).rename(index="s{}".format) for view in VIEWS)
    assert (fitted([a, b[::-1]]).affinity_matrix_ != fitted(VIEWS).affinity_matrix_).nnz == 0
    with pytest.raises(InputError, match="indexes do not name the same samples"):
        fitted([a, b[1:]])
    with pytest.raises(InputError, match="90 and 89 rows"):
        fitted([VIEWS[0], VIEWS[1][1:]])


def test_new_frames_are_matched_by_their_columns():
    a, b = (pd.DataFrame(view).add_prefix(name) for name, view in zip("ab", VIEWS, strict=True))
    model = pickle.loads(pickle.dumps(fitted([a, b])))
    for new in ([a.iloc[:, ::-1], b.iloc[:, ::-1]], b.join(a)):
        assert np.array_equal(model.predict(new), model.labels_)
    with pytest.raises(InputError, match="View 2: it lacks the column 'b0'"):
        model.predict([a, b.rename(columns={"b0": "other"})])


def test_a_pickled_model_takes_the_same_views_and_no_others():
    model = pickle.loads(pickle.dumps(fitted(VIEWS, transforms="center+pca[n_components=9]")))
    assert np.array_equal(model.predict([view[::7] for view in VIEWS]), model.labels_[::7])
    with pytest.raises(InputError, match=r"12 \+ 20 features, but the model has 20 \+ 12"):
        model.predict(VIEWS[::-1])


def test_view_takes_one_as_it_is_and_noise_follows_each_views_scale(file):
    assert np.array_equal(load_dataset(f"{file}[views=a+b,view=2]").X, VIEWS[1])
    with pytest.raises(InputError, match="the data has 2 views"):
        load_dataset(f"{file}[views=a+b,view=3]")
    noisy = load_dataset(f"{file}[views=a+b,add_noise=0.1]").views
    for view, clean in zip(noisy, VIEWS, strict=True):
        assert np.linalg.norm(view - unit(clean), axis=1).mean() == pytest.approx(0.1, abs=0.02)


def test_gaps_do_not_shorten_or_lengthen_a_view(file):
    whole, gapped = (load_dataset(f"{file}[views=a+b,drop_entries={s}]").X for s in (0, 0.5))
    assert np.nanmedian(gapped / whole) == pytest.approx(1, abs=0.05)


def test_the_commands_agree_with_the_estimator(file, tmp_path):
    spec, due = "f.npz[views=a+b,transform=center]", fitted(VIEWS, transforms="center")
    done = sscbench("cluster", spec, "-k", 3, "-m", "tsc", "--save", "m.h5", cwd=tmp_path)
    assert "views of 20 + 12 features" in done.stderr
    assert done.stdout.split()[1:] == list(map(str, due.labels_))
    for name, view in zip("ab", VIEWS, strict=True):
        np.save(tmp_path / f"{name}.npy", view)
    for new in ("f.npz", "a.npy+b.npy"):
        assert sscbench("predict", "m.h5", new, cwd=tmp_path).stdout == done.stdout
    sscbench("predict", "m.h5", "b.npy+a.npy", cwd=tmp_path, status=2)
    rows = run_rows("-m", "tsc", "-d", "f.npz[views=a+b,view=[none,2]]", cwd=tmp_path)
    assert [(row["n_features"], row["accuracy"]) for row in rows] == [(32, 1), (12, 1)]
