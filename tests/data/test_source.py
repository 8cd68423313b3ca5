"""What `cluster` and `predict` read beside the values: ids, and rows that stay in their file."""

from contextlib import ExitStack

import h5py
import numpy as np
import pandas as pd
import pytest
from PIL import Image
from scipy import sparse

from sscbench import Context, InputError
from sscbench.data.choice import parse_dataset, resolve_dataset
from sscbench.data.source import open_source
from sscbench.data.stored_rows import StoredRows
from sscbench.registry import default_registry
from support import dense, subspaces

X = subspaces(size=10, ambient=6)[0]
pytestmark = pytest.mark.filterwarnings("ignore::sscbench.SscbenchWarning")


def opened(text, ids=None, kept_open=None, like=None, context=None):
    choice = resolve_dataset(parse_dataset(str(text)).specs()[0], default_registry())
    return open_source(
        choice,
        context or Context(),
        ids=ids,
        kept_open=kept_open,
        missing_advice="Fill it in.",
        like=like,
    )


def as_hdf5(path, array, **facts):
    with h5py.File(path, "w") as file:
        if sparse.issparse(array):
            group = file.create_group("X")
            group.attrs.update(shape=array.shape, h5sparse_format=array.format)
            group.update(data=array.data, indices=array.indices, indptr=array.indptr)
        else:
            file.create_dataset("X", data=array, compression="gzip").attrs.update(facts)


def as_npy(path, array):
    with path.open("wb") as stream:
        np.save(stream, array)


@pytest.mark.parametrize(
    ("write", "layout"),
    [
        (lambda path: as_npy(path, X), "rows"),
        (lambda path: as_npy(path, np.asfortranarray(X).astype(">f8")), "rows"),
        (lambda path: as_npy(path, X.reshape(-1, 2, 3)), "rows"),
        (lambda path: as_npy(path, X.T.copy()), "columns"),
        (lambda path: as_hdf5(path, X), "rows"),
        (lambda path: as_hdf5(path, X.T), "columns"),
        (lambda path: as_hdf5(path, X.T, MATLAB_class="double"), "rows"),
        (lambda path: as_hdf5(path, X, MATLAB_class="double"), "columns"),
        (lambda path: as_hdf5(path, sparse.csr_array(X)), "rows"),
        (lambda path: as_hdf5(path, sparse.csc_array(X.T)), "columns"),
    ],
)
def test_rows_are_read_in_parts_from_a_file_too_large_to_load(write, layout, tmp_path):
    write(tmp_path / "big.bin")
    spec, small = f"{tmp_path}/big.bin[layout={layout}]", Context(memory_limit=1000)
    with pytest.raises(InputError, match="--sample"):
        opened(spec, context=small)
    with ExitStack() as files:
        source = opened(spec, kept_open=files, context=small)
        assert isinstance(source.X, StoredRows)
        assert np.array_equal(dense(source.X[7:19]), X[7:19])
        assert np.array_equal(dense(source.rows(np.array([0, 8, 29]), Context())), X[[0, 8, 29]])


def test_a_bad_value_is_named_by_its_row_in_the_file(tmp_path):
    np.save(tmp_path / "x.npy", np.where(np.arange(30)[:, None] == 21, np.nan, X))
    with ExitStack() as files, pytest.raises(InputError, match=r"x\.npy: .*NaN at row 21,"):
        opened(tmp_path / "x.npy", kept_open=files).X[20:25]


def test_ids_follow_their_samples_through_a_cut(tmp_path):
    names = [f"00{number}" for number in range(30)]
    frame = pd.DataFrame(X, columns=list("abcdef")).assign(sample_id=names)
    frame.to_csv(tmp_path / "t.csv", index=False)
    np.savez(tmp_path / "t.npz", X=X, ids=names)
    for name, ids in [("t.csv", "auto"), ("t.csv", "sample_id"), ("t.csv", "7"), ("t.npz", "auto")]:
        source = opened(f"{tmp_path / name}[samples=9]", ids)
        assert np.allclose(source.X, X[[names.index(each) for each in source.notes.ids]])


def test_pictures_go_by_their_file_names(tmp_path):
    for name in ("b10.png", "b9.png"):
        Image.new("L", (4, 3), len(name)).save(tmp_path / name)
    assert opened(tmp_path, "auto").notes.ids == ["b9.png", "b10.png"]


def test_ids_that_are_not_there_are_refused(tmp_path):
    np.savetxt(tmp_path / "t.csv", X, delimiter=",")
    np.savez(tmp_path / "t.npz", X=X, ids=["a", "b"])
    for spec in (tmp_path / "t.csv", tmp_path / "t.npz", "digits"):
        with pytest.raises(InputError, match="--id"):
            opened(spec, "auto")


def test_a_table_is_read_like_the_models_by_name_or_else_by_place(tmp_path):
    frame, path = pd.DataFrame(X, columns=list("abcdef")), tmp_path / "t.csv"
    frame.assign(subject=np.arange(30) // 10).to_csv(path)
    like = opened(path).notes.origin
    # Alone, it would lose the column that counts, and keep the one that is new.
    new = frame.assign(a=np.arange(30), extra=0.5)
    new[new.columns[::-1]].rename(columns={"b": "B"}).to_csv(path, index=False)
    assert np.allclose(opened(path, like=like).X, new[list("abcdef")])
    for row in (X[0], [77, *X[0], 2]):
        np.savetxt(path, [row], delimiter=",")
        assert np.array_equal(opened(path, like=like).X, X[:1])
    frame.drop(columns="c").assign(g=1.5).to_csv(path, index=False)
    with pytest.raises(InputError, match="lacks the column 'c'"):
        opened(path, like=like)


def test_libsvm_indices_start_where_the_models_did(tmp_path):
    (path := tmp_path / "t.svm").write_text("1 0:5 2:7\n2 1:6\n")
    like = opened(path).notes.origin
    path.write_text("1 2:7\n2 1:6\n")
    assert dense(opened(path, like=like).X).tolist() == [[0, 0, 7], [0, 6, 0]]
