"""Arrays in containers, cubes, sparse formats, and formats that are refused by name."""

import bz2
import gzip
import lzma
import struct
import tarfile
import zipfile
from pathlib import Path

import h5py
import numpy as np
import pytest
from PIL import Image
from scipy import sparse
from scipy.io import mmwrite, savemat
from sklearn.datasets import dump_svmlight_file
from sklearn.metrics import adjusted_rand_score

from sscbench import InputError
from sscbench.data import read_file
from support import dense, read_noting, sscbench

CASES = Path(__file__).parent / "cases"
RNG = np.random.default_rng(0)
# What the files in `cases` that Octave and anndata wrote hold.
X, Y = (np.arange(1, 37).reshape(9, 4) ** 2 % 7) * 0.5, np.arange(9) // 3 + 1
SCENE = RNG.integers(4, size=(20, 24)).astype(np.uint8)
CUBE = (RNG.normal(size=(20, 24, 1, 3)) @ RNG.normal(size=(4, 3, 50))[SCENE])[:, :, 0]


def assert_reads(path, X=X, y=Y, warning="", **options):
    data, warned = read_noting(path, **options)
    assert np.array_equal(dense(data.X), X)
    assert data.y is None if y is None else adjusted_rand_score(y, data.y) == 1
    assert warning in warned
    assert bool(warning) == bool(warned), warned
    return data


def test_a_cubes_samples_are_its_labelled_pixels(tmp_path):
    labelled = {"X": CUBE[SCENE > 0], "y": SCENE[SCENE > 0]}
    savemat(tmp_path / "both.mat", {"scene": CUBE, "gt": SCENE, "bands": np.linspace(1, 2, 50)})
    np.savez(tmp_path / "first.npz", X=np.moveaxis(CUBE, 2, 0), y=SCENE)
    assert_reads(tmp_path / "both.mat", **labelled)
    assert_reads(tmp_path / "first.npz", **labelled)
    savemat(cube := tmp_path / "cube.mat", {"scene": CUBE})
    savemat(tmp_path / "cube_gt.mat", {"map": SCENE})
    Image.fromarray(SCENE).save(tmp_path / "classes.png")
    np.savetxt(tmp_path / "classes.csv", SCENE, "%d", ",")
    for name in ("cube_gt.mat", "classes.png", "classes.csv"):
        assert_reads(cube, labels=name, **labelled)
    assert_reads(cube, CUBE.reshape(20, -1), None, layout="rows")
    assert_reads(cube, CUBE.reshape(-1, 50), None, layout="cube")


def test_cluster_writes_a_cubes_labels_as_a_picture(tmp_path):
    savemat(tmp_path / "scene.mat", {"scene": CUBE, "gt": SCENE})
    sscbench("cluster", "scene.mat[classes=1+3]", "-k2", "--output", "out.png", cwd=tmp_path)
    picture = np.asarray(Image.open(tmp_path / "out.png"))
    assert np.array_equal(picture == 0, SCENE % 2 == 0)
    assert adjusted_rand_score((SCENE * (SCENE % 2)).ravel(), picture.ravel()) == 1
    refused = sscbench("cluster", "digits", "-k2", "--output", "out.png", cwd=tmp_path, status=2)
    assert "Only a cube's labels" in refused.stderr


@pytest.mark.parametrize("form", [np.asarray, sparse.coo_array])
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_matrix_market(form, pack, tmp_path):
    mmwrite(tmp_path / "m.mtx", form(X), comment="two words")
    (tmp_path / "m.txt").write_bytes(pack((tmp_path / "m.mtx").read_bytes()))
    data = assert_reads(tmp_path / "m.txt", y=None, layout="rows")
    assert sparse.issparse(data.X) == (form is sparse.coo_array)


@pytest.mark.parametrize("form", ["csr", "csc", "coo", "dia", "bsr"])
def test_every_sparse_npz(form, tmp_path):
    sparse.save_npz(tmp_path / "s.npz", sparse.coo_array(X).asformat(form))
    assert sparse.issparse(assert_reads(tmp_path / "s.npz", y=None).X)


@pytest.mark.parametrize("pack", [bz2.compress, lzma.compress])
def test_packed_libsvm(pack, tmp_path):
    dump_svmlight_file(X, Y, str(tmp_path / "plain"))
    (tmp_path / "packed").write_bytes(pack((tmp_path / "plain").read_bytes()))
    assert sparse.issparse(assert_reads(tmp_path / "packed").X)


def test_anndata(tmp_path):
    (path := tmp_path / "cells.h5").write_bytes(
        gzip.decompress((CASES / "cells.h5ad.gz").read_bytes())
    )
    assert sparse.issparse(assert_reads(path).X)
    assert_reads(path, X[:, :2], np.arange(9) % 2, features="X_umap", labels="batch")
    with h5py.File(path, "r+") as file:
        del file["X"]
    with pytest.raises(InputError, match="has no 'X'"):
        read_file(path)


def test_cells_are_the_samples_of_10x_and_loom_files(tmp_path):
    by_cell = sparse.csc_array(X.T)
    with h5py.File(tmp_path / "10x.h5", "w") as file:
        for part in ("data", "indices", "indptr", "shape"):
            file[f"matrix/{part}"] = getattr(by_cell, part)
        file["matrix/barcodes"] = np.arange(9).astype("S")
    with h5py.File(tmp_path / "a.loom", "w") as file:
        file["matrix"], file["col_attrs/CellType"], file["col_attrs/depth"] = X.T, Y, X[:, 0]
    assert_reads(tmp_path / "10x.h5", y=None)
    assert_reads(tmp_path / "a.loom")


def test_hdf5_that_is_open_here_and_has_utf8_labels(tmp_path):
    names = np.array(["", "café", "thé", "日本"])[Y]
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file["X"], file["y"] = X, np.char.encode(names)
    with h5py.File(tmp_path / "a.h5", "r"):
        assert assert_reads(tmp_path / "a.h5").y.tolist() == names.tolist()


@pytest.mark.parametrize(
    "one_hot", [np.eye(3)[Y - 1], 2 * np.eye(3)[Y - 1].T - 1, sparse.csc_array(np.eye(3)[Y - 1])]
)
def test_one_hot_labels(one_hot, tmp_path):
    savemat(tmp_path / "a.mat", {"X": X.T, "ZX": 2 * X.T, "Y": one_hot})
    assert_reads(tmp_path / "a.mat")


def test_labels_that_are_no_classes_are_not_used(tmp_path):
    np.savez(tmp_path / "several.npz", X=X, Y=np.ones((9, 3)))
    np.savez(tmp_path / "real.npz", X=X, y=RNG.normal(size=9))
    assert_reads(tmp_path / "several.npz", y=None)
    assert_reads(tmp_path / "real.npz", y=None, warning="not classes")


def test_pickled_names_beside_the_samples_are_passed_over(tmp_path):
    np.savez(tmp_path / "a.npz", X=X, y=Y, ids=np.arange(9).astype(str).astype(object))
    assert_reads(tmp_path / "a.npz", warning="'ids' is not used")


def test_structs_and_cells_of_views(tmp_path):
    savemat(tmp_path / "struct.mat", {"data": {"fea": X, "gnd": Y, "name": "x"}, "par": {"k": 3}})
    assert_reads(tmp_path / "struct.mat")
    savemat(tmp_path / "v5.mat", {"X": np.fromiter([X[:, :3], X.T], object), "Y": Y})
    with h5py.File(tmp_path / "v73.mat", "w", userblock_size=512) as file:
        views = [file.create_dataset(f"#refs#/{i}", data=v) for i, v in enumerate([X.T[:3], X])]
        file["X"], file["Y"] = np.array([[view.ref] for view in views], h5py.ref_dtype), Y[None]
        for node in (*views, file["Y"], file["X"]):
            node.attrs["MATLAB_class"] = np.bytes_("cell" if node.name == "/X" else "double")
    for name in ("v5.mat", "v73.mat"):
        assert read_file(tmp_path / name).view_sizes == (3, 4)
        assert_reads(tmp_path / name, features="X{2}")


def test_matlabs_objects_are_passed_over(tmp_path):
    def element(kind, content):
        return struct.pack("<II", kind, len(content)) + content + bytes(-len(content) % 8)

    def matrix(kind, *parts):
        return element(14, element(6, struct.pack("<II", kind, 0)) + b"".join(parts))

    # A `string` is an opaque array: three names, and a reference into a hidden workspace.
    reference = matrix(
        13, element(5, struct.pack("<ii", 6, 1)), element(1, b""), element(6, bytes(24))
    )
    string = matrix(17, *(element(1, name) for name in (b"note", b"MCOS", b"string")), reference)
    savemat(path := tmp_path / "a.mat", {"fea": X, "gnd": Y})
    path.write_bytes((plain := path.read_bytes()) + string + string)
    assert_reads(path)
    path.write_bytes(plain[:128] + string)
    with pytest.raises(InputError, match="MATLAB objects, which need table2array"):
        read_file(path)


def test_parts_are_stacked(tmp_path):
    np.savez(path := tmp_path / "a.npz", x_test=X[5:], y_test=Y[5:], x_train=X[:5], y_train=Y[:5])
    assert_reads(path)
    assert_reads(path, features="x_train+x_test", labels="y_train+y_test", layout="rows")
    assert_reads(path, X[:5], Y[:5], features="x_train")


@pytest.mark.parametrize("features", ["fea", "thin", "bytes", "s.fea", "views{2}"])
def test_octaves_text(features):
    assert_reads(CASES / "octave.mat", X * (1 + (features == "bytes")), features=features)
    assert_reads(CASES / "octave.mat", labels="names")


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (b'{"X": [[1, 2], [3, 4]]}', "JSON"),
        (b"[[1, 2],\n [3, 4]]", "JSON"),
        (b"% iris\n@RELATION iris\n@attribute a relational\n@data\n1,2\n", "ARFF"),
        (b"<!DOCTYPE html>\n<p>404, 1, 2", "HTML"),
        (b"version https://git-lfs.github.com/spec/v1\nsize 12\n", "git lfs pull"),
        (gzip.compress(b"X\n\0\0\0\3"), "R data"),
        (b"SQLite format 3\0", "SQLite"),
        (b"%PDF-1.4\n1 0 obj\n", "PDF"),
        (tarfile.TarInfo("a.csv").tobuf(), "tar archive"),
        (b"Octave-1-L\0", "save -v7"),
        (b"\7\1\2\3" * 9, "format is unknown"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_other_formats_are_refused_by_name(content, name, tmp_path):
    (tmp_path / "data.csv").write_bytes(content)
    with pytest.raises(InputError, match=name):
        read_file(tmp_path / "data.csv")


def test_a_zipped_table_is_refused_by_name_and_a_wrong_suffix_is_no_matter(tmp_path):
    np.savetxt(tmp_path / "text.mat", X)
    assert_reads(tmp_path / "text.mat", y=None)
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.write(tmp_path / "text.mat", "a.csv")
    with pytest.raises(InputError, match=r"zip archive .* Unpack it"):
        read_file(tmp_path / "a.zip")


def test_linked_folders_transparent_pictures_and_pages(tmp_path):
    ink = (RNG.random((5, 4, 4)) < 0.5).astype(np.uint8) * 255
    for folder in ("set/a", "elsewhere"):
        (tmp_path / folder).mkdir(parents=True)
    (tmp_path / "set/b").symlink_to(tmp_path / "elsewhere")
    (tmp_path / "set/a/loop").symlink_to(tmp_path / "set")
    for number in range(2):
        Image.fromarray(np.dstack([0 * ink[0]] * 3 + [ink[number]])).save(
            tmp_path / f"set/a/{number}.png"
        )
    first, *rest = (Image.fromarray(255 - page) for page in ink[2:])
    first.save(tmp_path / "elsewhere/pages.tif", save_all=True, append_images=rest)
    assert_reads(tmp_path / "set", 255 - ink.reshape(5, -1), [0, 0, 1, 1, 1])
    assert_reads(tmp_path / "elsewhere/pages.tif", 255 - ink[2:].reshape(3, -1), None)
