"""Arrays that their formats' own libraries wrote come back with the same values and names."""

import gzip
import shutil
import subprocess
from dataclasses import replace

import h5py
import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.io import loadmat, mmwrite, savemat
from sklearn.datasets import dump_svmlight_file, load_svmlight_file

from judging import assert_holds, drawn, every_seed, refusal, texts
from sscbench.data import read_file
from support import dense, read_noting

pytestmark = pytest.mark.filterwarnings("ignore")


@every_seed
@pytest.mark.parametrize("form", ["npz", "mat", "h5"])
def test_named_arrays(form, seed, tmp_path):
    truth, path = drawn(seed), tmp_path / f"t.{form}"
    X = truth.pick(truth.X, truth.X.T, np.asfortranarray(truth.X))
    named = {"X": X, "y": truth.y, "ids": np.array(truth.ids), "genes": np.array(truth.names)}
    words = {name: a.astype(object) for name, a in named.items() if a.dtype.kind == "U"}
    if form == "npz":
        truth.pick(np.savez, np.savez_compressed)(path, **named)
    elif form == "mat":
        savemat(path, named | truth.pick({}, words), do_compression=truth.pick(True, False))
    else:
        with h5py.File(path, "w", libver=truth.pick("earliest", "latest")) as file:
            file.update(named | words)
    assert_holds(path, truth)


@every_seed
def test_matlab_73_is_read_as_version_5(seed, tmp_path):
    hdf5storage = pytest.importorskip("hdf5storage")
    truth = drawn(seed)
    truth.y = truth.y.astype(str)
    width = max(map(len, truth.y))
    letters = np.array([label.ljust(width) for label in truth.y])[:, None]
    labels = [letters, truth.y.astype(object)[:, None]][seed % 2]
    people = np.empty((1, 2), [("fea", object), ("gnd", object)])
    people[0, 0], people[0, 1] = (truth.X[:5], labels[:5]), (truth.X, labels)
    for name, content in {
        "plain": {"fea": truth.X, "gnd": labels},
        "struct": {"s": people},
    }.items():
        hdf5storage.savemat(str(tmp_path / f"{name}.mat"), content, store_python_metadata=False)
    assert_holds(tmp_path / "plain.mat", truth, has="y")
    assert_holds(tmp_path / "struct.mat", truth, has="y", features="s(2).fea")
    savemat(tmp_path / "old.mat", {"s": people})
    assert "s(1).fea" in refusal(tmp_path / "old.mat")
    assert "s(1).fea" in refusal(tmp_path / "struct.mat")


OCTAVE_SCRIPT = """
load in.mat
thin = sparse(fea); single_ = single(fea); whole = int32(fea); marks = fea > 0; turned = fea';
s.fea = fea; people(1).fea = fea(1:3, :); people(2).fea = fea; views = {fea(:, 1:2), fea};
cube = reshape(fea(1:24, :), 4, 6, []); square = diag(fea(1:4, 1)); z = fea * i;
gnd = find(ones(rows(fea), 1)); gnd = gnd(mod(0:rows(fea) - 1, 3) + 1);
[~, order] = sort(fea(:, 1)); found = find(fea(:, 1)); counting = 1:rows(fea);
names = {"oak", "# name: x", "élan"}(gnd)'; letters = char(names); big = int64(2)^60 + int64(gnd);
note = "two\\nlines"; nothing = []; f = @(x) x + gnd;
save -text t.txt; save -hdf5 t.h5; clear f; save -v7 t.mat;
"""


@pytest.fixture(scope="module", params=[0, 2])
def by_octave(request, tmp_path_factory):
    if not shutil.which("octave-cli"):
        pytest.skip("needs Octave")
    folder = tmp_path_factory.mktemp("octave")
    savemat(folder / "in.mat", {"fea": drawn(request.param).X.astype(float)})
    (folder / "write.m").write_text(OCTAVE_SCRIPT, encoding="utf-8")
    subprocess.run(["octave-cli", "-q", "write.m"], cwd=folder, check=True, capture_output=True)
    return folder, loadmat(folder / "t.mat", variable_names=None)


@pytest.mark.parametrize("name", ["t.txt", "t.h5"])
def test_octaves_formats_give_what_scipy_reads_from_its_mat_file(name, by_octave):
    folder, judged = by_octave
    X, path = judged["fea"], folder / name
    expected = {key: dense(judged[key]) for key in ("thin", "single_", "whole", "marks")}
    expected |= dict.fromkeys(["fea", "s.fea", "people(2).fea", "views{2}"], X)
    for features, values in expected.items():
        data = read_file(path, features=features, labels=False, layout="rows")
        np.testing.assert_allclose(dense(data.X), values, rtol=1e-7, err_msg=features)
    assert np.array_equal(read_file(path, features="turned").X, X)
    cube = read_file(path, features="cube", labels=False, layout="cube")
    assert np.array_equal(cube.X, judged["cube"].reshape(24, -1))
    words = np.array(["oak", "# name: x", "élan"])[np.arange(len(X)) % 3]
    for labels, y in {
        "gnd": judged["gnd"],
        "big": judged["big"],
        "names": words,
        "letters": words,
    }.items():
        assert texts(read_file(path, labels=labels).y) == texts(y.ravel())
    assert "not classes" in refusal(path, labels="order")
    assert "has no 'z'" in refusal(path, features="z")


@every_seed
def test_anndata(seed, tmp_path):
    anndata = pytest.importorskip("anndata")
    truth, path = drawn(seed), tmp_path / "t.h5ad"
    obs = pd.DataFrame(
        {"cell_type": truth.y}, index=pd.Index(texts(truth.ids), name=truth.pick(None, "bc"))
    )
    obs = truth.pick(obs, obs.astype("category"), obs.convert_dtypes(convert_string=False))
    X = truth.pick(np.asarray, sparse.csr_matrix, sparse.csc_matrix)(truth.X)
    cells = anndata.AnnData(X, obs=obs, var=pd.DataFrame(index=truth.names), layers={"counts": X})
    cells.obsm["X_pca"] = truth.X
    cells.raw = cells
    cells[:, 1:].copy().write_h5ad(path, compression=truth.pick(None, "gzip"))
    rest = replace(truth, X=truth.X[:, 1:], names=truth.names[1:])
    assert_holds(path, rest)
    assert_holds(path, rest, features="counts")
    assert_holds(path, truth, features="raw/X")
    assert_holds(path, truth, has="y ids", features="X_pca", labels="cell_type")


def nullable(group, name, values, mask=False):
    node = group.create_group(name)
    node.attrs["encoding-type"] = "nullable-string-array"
    node["values"], node["mask"] = np.array(values, object), np.broadcast_to(mask, len(values))
    return node


@pytest.mark.parametrize("version", ["0.6", "0.7", "0.14"])
def test_other_versions_of_anndatas_layout(version, tmp_path):
    """One environment cannot hold them all, so these follow AnnData's description of its files."""
    truth, path = drawn(0), tmp_path / "t.h5ad"
    classes, codes = np.unique(truth.y, return_inverse=True)
    ids, names = np.char.encode(truth.ids), np.char.encode(truth.names)
    with h5py.File(path, "w") as file:
        file["X"] = truth.X
        if version == "0.6":
            file["obs"] = np.rec.fromarrays([ids, codes], names="index,label")
            file["var"] = np.rec.fromarrays([names], names="index")
            file["uns/label_categories"] = np.char.encode(classes)
        elif version == "0.7":
            file.update({"obs/_index": ids, "var/_index": names, "obs/label": codes})
            file["obs/__categories/label"] = np.char.encode(classes)
            file["obs/label"].attrs["categories"] = file["obs/__categories/label"].ref
        else:
            nullable(file, "obs/barcode", truth.ids).parent.attrs["_index"] = "barcode"
            nullable(file, "var/_index", truth.names)
            nullable(file, "obs/label", truth.y.tolist())
            nullable(file, "obs/guess", truth.y.tolist(), mask=codes == 0)
            file.create_group("obsm/ragged").attrs["encoding-type"] = "awkward-array"
    assert_holds(path, truth)
    if version == "0.14":
        assert f"{(codes == 0).sum()} of {len(codes)} labels" in refusal(path, labels="guess")


def test_10x_and_loom_name_their_cells_and_genes(tmp_path):
    truth = drawn(0)
    by_cell = sparse.csc_array(truth.X.T)
    ids, names = np.char.encode(truth.ids), np.char.encode(truth.names)
    for name, group, genes in [("2.h5", "GRCh38", "genes"), ("3.h5", "matrix", "features/id")]:
        with h5py.File(tmp_path / name, "w") as file:
            parts = {p: getattr(by_cell, p) for p in ("data", "indices", "indptr", "shape")}
            file.create_group(group).update(parts | {"barcodes": ids, genes: names})
    with h5py.File(tmp_path / "t.loom", "w") as file:
        file.update({"matrix": truth.X.T, "col_attrs/CellID": ids, "row_attrs/Gene": names})
    mmwrite(tmp_path / "plain.mtx", by_cell)
    (tmp_path / "matrix.mtx.gz").write_bytes(gzip.compress((tmp_path / "plain.mtx").read_bytes()))
    (tmp_path / "barcodes.tsv").write_bytes(b"\n".join(ids))
    (tmp_path / "genes.tsv").write_bytes(b"".join(name + b"\tSYMBOL\n" for name in names))
    for name in ("2.h5", "3.h5", "t.loom", "matrix.mtx.gz"):
        assert not assert_holds(tmp_path / name, truth, has="ids names")


ENCODINGS = [
    {"_FillValue": -9999.0},
    {"dtype": "float32", "_FillValue": None, "missing_value": 1e20},
    {"dtype": "int16", "scale_factor": 0.02, "add_offset": 7.5, "_FillValue": -32768},
    {
        "dtype": "int8",
        "_Unsigned": "true",
        "scale_factor": 2.0,
        "add_offset": -250.0,
        "_FillValue": -1,
    },
]


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize("seed", range(2))
def test_netcdf_is_decoded_as_xarray_decodes_it(encoding, seed, tmp_path):
    xarray = pytest.importorskip("xarray")
    pytest.importorskip("netCDF4")
    truth, path = drawn(seed), tmp_path / "t.nc"
    places = {"sample": truth.ids, "band": truth.names}
    values = xarray.DataArray(truth.X.astype(float), places, ["sample", "band"])
    content = xarray.Dataset({"Rrs": values.T if seed else values, "label": ("sample", truth.y)})
    content.to_netcdf(path, engine="netcdf4", encoding={"Rrs": encoding})
    judged = xarray.load_dataset(path, engine="netcdf4")["Rrs"].transpose("sample", "band")
    data = read_file(path)
    np.testing.assert_allclose(data.X, judged, rtol=1e-6)
    assert_holds(path, replace(truth, X=data.X))
    content["Rrs"][1:3, 2] = np.nan
    content.to_netcdf(path, engine="netcdf4", encoding={"Rrs": encoding})
    assert "In all, 2 are missing" in refusal(path)


@pytest.mark.parametrize("order", ["y x band", "band y x", "y band x"])
def test_a_netcdf_cube_follows_its_dimensions_and_leaves_out_void_pixels(order, tmp_path):
    netcdf = pytest.importorskip("netCDF4")
    cube = np.random.default_rng(0).normal(size=(5, 6, 7))
    is_void = np.arange(30).reshape(5, 6) == 8
    masked = np.ma.array(cube, mask=np.repeat(is_void[..., None], 7, axis=2))
    with netcdf.Dataset(tmp_path / "t.nc", "w") as file:
        for name, length in zip(["y", "x", "band"], cube.shape, strict=True):
            file.createDimension(name, length)
        turned = masked.transpose([["y", "x", "band"].index(name) for name in order.split()])
        file.createVariable("Rrs", "f8", order.split())[:] = turned
    for options in ({}, {"layout": "cube"}):
        data, warned = read_noting(tmp_path / "t.nc", **options)
        assert (data.X.tolist(), data.y) == (cube[~is_void].tolist(), None)
        assert "1 pixel missing in every band" in warned


@pytest.mark.parametrize(
    ("facts", "said"),
    [
        ({"valid_range": [-1, 1]}, "valid_range"),
        ({"Data_Ignore_Value": "2"}, "Data_Ignore_Value"),
        ({"scale_factor": [1.0, 2.0]}, "not understood"),
    ],
)
def test_other_declarations_are_obeyed_or_refused(facts, said, tmp_path):
    with h5py.File(tmp_path / "t.h5", "w") as file:
        file.create_dataset("X", data=2 * np.eye(3)).attrs.update(facts)
    assert said in refusal(tmp_path / "t.h5")


@every_seed
def test_libsvm(seed, tmp_path):
    truth, path = drawn(seed), str(tmp_path / "t")
    X, y = truth.X.clip(0), np.arange(len(truth.X)) % 3 - 1
    X[3] = 0
    options = {"zero_based": truth.pick(True, False), "query_id": truth.pick(None, y + 2)}
    dump_svmlight_file(X, y, path, comment=truth.pick(None, "a note"), **options)
    X, y = load_svmlight_file(path)
    assert_holds(path, replace(truth, X=dense(X), y=y), has="y")


def test_multi_label_libsvm_is_refused_by_name(tmp_path):
    X, marks = drawn(0).X[:4].round(3), np.array([[1, 1, 0], [0, 0, 0], [0, 1, 0], [1, 0, 1]])
    dump_svmlight_file(X, marks, str(tmp_path / "t"), multilabel=True)
    assert "multi-label" in refusal(tmp_path / "t")
    assert np.array_equal(dense(read_file(tmp_path / "t", labels=False).X), X)


@every_seed
def test_matrix_market(seed, tmp_path):
    truth = drawn(seed)
    X = truth.X.astype(int if seed % 2 else float)
    truth.X = truth.pick(X, X.T @ X)  # The second is stored as one triangle.
    mmwrite(tmp_path / "t.mtx", truth.pick(np.asarray, sparse.coo_array)(truth.X), precision=17)
    assert_holds(tmp_path / "t.mtx", truth, has="", layout="rows")


@pytest.mark.parametrize("entry", ["1 1 2,5", "1 1 2.5x", "1 1 2 5", "1 1 1D3", "1.5 1 2"])
def test_a_matrix_market_entry_is_parsed_whole_or_refused(entry, tmp_path):
    header = "%%MatrixMarket matrix coordinate real general\n2 2 2\n2 2 1\n"
    (tmp_path / "t.mtx").write_text(f"{header}{entry}\n")
    assert f"line 4 holds {entry!r}" in refusal(tmp_path / "t.mtx")
