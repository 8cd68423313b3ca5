"""Several views, from a cell array, several variables or several files."""

import hdf5storage
import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.io import savemat

from sscbench import InputError
from sscbench.data import read_file
from support import dense, read_noting

RNG = np.random.default_rng(0)
VIEWS = [RNG.normal(size=(12, width)) for width in (5, 3, 12)]
Y, IDS = np.arange(12) % 3 + 1, [f"s{number}" for number in range(12)]


def cell(views):
    array = np.empty((1, len(views)), dtype=object)
    for place, view in enumerate(views):
        array[0, place] = view
    return array


def assert_views(data, views=VIEWS):
    assert [view.shape for view in data.views] == [view.shape for view in views]
    assert np.allclose(dense(data.X), np.hstack(views))


@pytest.mark.parametrize("is_turned", [False, True])
@pytest.mark.parametrize("save", [savemat, lambda path, v: hdf5storage.savemat(str(path), v)])
def test_a_cell_whose_matrices_all_fit_the_labels_is_views(save, is_turned, tmp_path):
    save(tmp_path / "f.mat", {"X": cell([v.T if is_turned else v for v in VIEWS]), "gt": Y})
    data, warned = read_noting(tmp_path / "f.mat")
    assert_views(data)
    assert np.array_equal(data.y, Y)
    assert not warned


def test_views_may_be_sparse_and_lie_different_ways(tmp_path):
    savemat(tmp_path / "f.mat", {"X": cell([sparse.csc_array(VIEWS[0]), VIEWS[1].T]), "y": Y})
    data = read_file(tmp_path / "f.mat")
    assert sparse.issparse(data.X)
    assert_views(data, VIEWS[:2])


def test_without_labels_a_cell_may_hold_classes_so_the_error_asks(tmp_path):
    savemat(tmp_path / "f.mat", {"data": {"X": cell([view.T for view in VIEWS])}})
    with pytest.raises(InputError, match=r"views=data\.X\.$"):
        read_file(tmp_path / "f.mat")
    assert_views(read_file(tmp_path / "f.mat", views="X"))


def test_variables_go_in_the_order_that_they_are_named(tmp_path):
    np.savez(tmp_path / "f.npz", a=VIEWS[0], b=VIEWS[1], short=VIEWS[1][1:], y=Y)
    assert_views(read_file(tmp_path / "f.npz", views="b+a"), VIEWS[1::-1])
    with pytest.raises(InputError, match="'short' lacks the 12 samples of 'a'"):
        read_file(tmp_path / "f.npz", views="a+short")


def write(path, view, rows=slice(None), **columns):
    frame = pd.DataFrame(view).add_prefix("f").assign(**columns)
    frame.iloc[rows].to_csv(path, index=False)


@pytest.mark.parametrize(
    ("name", "views"), [("a.csv", "b.csv"), ("a.csv", "a.csv+b.csv"), ("", "a.csv+b.csv")]
)
def test_files_are_joined_by_id_and_no_view_keeps_the_labels(name, views, tmp_path):
    write(tmp_path / "a.csv", VIEWS[0], id=IDS, person=Y)
    write(tmp_path / "b.csv", VIEWS[1], RNG.permutation(12), id=IDS, person=Y)
    data = read_file(tmp_path / name, views=views, labels="person")
    assert_views(data, VIEWS[:2])
    assert list(data.ids) == IDS
    assert np.array_equal(data.y, Y)


def test_files_without_ids_are_joined_by_place(tmp_path):
    write(tmp_path / "a.csv", VIEWS[0], person=Y)
    np.save(tmp_path / "b.npy", VIEWS[1])
    assert_views(read_file(tmp_path / "a.csv", views="b.npy", labels="person"), VIEWS[:2])


@pytest.mark.parametrize(
    ("rows", "columns", "cause"),
    [
        (slice(1, None), {"id": IDS}, "1 are in only one of them .'s0'"),
        (slice(1, None), {}, "it has 11 samples, and the first view 12"),
        (slice(None), {"label": np.sort(Y)}, "its labels are not those of the first view"),
    ],
)
def test_files_of_other_samples_are_refused(rows, columns, cause, tmp_path):
    write(tmp_path / "a.csv", VIEWS[0], id=IDS, label=Y)
    write(tmp_path / "b.csv", VIEWS[1], rows, **columns)
    with pytest.raises(InputError, match=cause):
        read_file(tmp_path / "a.csv", views="b.csv")
    with pytest.raises(InputError, match=r"no file at c\.csv"):
        read_file(tmp_path / "a.csv", views="c.csv")
