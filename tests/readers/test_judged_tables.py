"""Tables that their formats' own libraries wrote come back with the same values and names."""

import datetime
import decimal
import io
import pickle
from importlib.util import find_spec

import h5py
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from pyarrow import parquet
from scipy.io import arff

from judging import assert_holds, drawn, every_seed, refusal, texts
from sscbench.data import read_file

pytestmark = pytest.mark.filterwarnings("ignore")


@every_seed
def test_csv(seed, tmp_path):
    truth = drawn(seed)
    frame = truth.frame().astype(dict.fromkeys(truth.names, float)).rename_axis(None)
    sep, mark = truth.pick((",", "."), (";", ","), ("\t", "."), ("|", "."))
    frame.to_csv(
        path := tmp_path / truth.pick("t.csv", "t.csv.gz", "t.csv.xz"),
        sep=sep,
        decimal=mark,
        quoting=truth.pick(0, 1),
        encoding=truth.pick("utf-8", "utf-16"),
        lineterminator=truth.pick("\n", "\r\n"),
    )
    assert_holds(path, truth)


@every_seed
def test_workbooks(seed, tmp_path):
    pytest.importorskip("python_calamine", reason="needs the xlsx extra")
    truth = drawn(seed)
    # A workbook keeps 15 digits of a number.
    truth.X, truth.y = truth.X.astype(float).round(6), truth.y.astype(str)
    truth.frame().rename_axis("id").to_excel(tmp_path / "t.xlsx", startrow=truth.pick(0, 3))
    assert_holds(tmp_path / "t.xlsx", truth)


@every_seed
@pytest.mark.parametrize("form", ["parquet 1.0", "parquet 2.6", "feather", "stream"])
def test_parquet_and_arrow(form, seed, tmp_path):
    truth, path = drawn(seed), tmp_path / "t"
    frame = truth.frame().assign(seen=pd.Timestamp("2024-05-06"))
    frame = truth.pick(frame, frame.convert_dtypes(), frame.astype({"label": "category"}))
    table = pa.Table.from_pandas(frame)
    if form.startswith("parquet"):
        parquet.write_table(table, path, version=form[-3:], row_group_size=7)
    else:
        new = pa.ipc.new_file if form == "feather" else pa.ipc.new_stream
        with new(str(path), table.schema) as writer:
            writer.write_table(table, max_chunksize=7)
    assert assert_holds(path, truth).count("Left out") == 0


def test_the_stored_numbers_of_an_extension_type_are_no_features(tmp_path):
    def written(extension):
        coded = pa.field("coded", pa.int64(), metadata={"ARROW:extension:name": extension})
        schema = pa.schema([("a", pa.float64()), coded])
        parquet.write_table(pa.table([[0.5, 1.5], [7, 7]], schema=schema), tmp_path / "t")
        return tmp_path / "t"

    assert read_file(written("someones.money")).feature_names == ("a",)
    days = pd.DataFrame({"a": [0.5, 1.5], "day": pd.Period("2024-05-06")})
    days.to_parquet(tmp_path / "t")
    assert read_file(tmp_path / "t").feature_names == ("a",)


def test_an_index_that_parquet_stores_as_a_range_gives_the_ids(tmp_path):
    truth = drawn(0)
    truth.ids = pd.RangeIndex(10, 10 + 2 * len(truth.X), 2)
    truth.frame().to_parquet(tmp_path / "t")
    assert_holds(tmp_path / "t", truth)


@pytest.mark.parametrize("seed", range(4))
def test_a_partitioned_folder_gives_what_pandas_reads(seed, tmp_path):
    truth = drawn(seed)
    truth.frame().to_parquet(tmp_path / "set", partition_cols=["label"])
    (tmp_path / "set/_SUCCESS").touch()
    data = read_file(tmp_path / "set")
    order = [texts(truth.ids).index(name) for name in data.ids]
    assert sorted(order) == list(range(len(truth.X)))
    assert np.array_equal(data.X, truth.X[order])
    assert texts(data.y) == texts(truth.y[order])


def test_a_row_of_nulls_is_a_sample_with_missing_values(tmp_path):
    frame = drawn(0).frame().reset_index(drop=True)
    frame.iloc[7] = None
    frame.drop(columns="label").to_parquet(tmp_path / "t")
    width = frame.shape[1] - 1
    assert f"row 8, column 1 ({frame.columns[0]!r}) is missing. In all, {width} are" in refusal(
        tmp_path / "t"
    )


def spark_vector(row, is_sparse):
    if not is_sparse:
        return {"type": 1, "size": None, "indices": None, "values": row.tolist()}
    places = np.flatnonzero(row)
    return {"type": 0, "size": len(row), "indices": places.tolist(), "values": row[places].tolist()}


@pytest.mark.parametrize("form", ["spark", "struct", "nested", "fixed", "tensor", "decimal"])
def test_columns_that_hold_several_numbers(form, tmp_path):
    X = np.random.default_rng(0).normal(size=(30, 12)).round(2).clip(0)
    column = {
        "spark": lambda: [spark_vector(row, place % 3) for place, row in enumerate(X)],
        "struct": lambda: [{"a": row[0], "b": {"c": row[1:].tolist()}} for row in X],
        "nested": lambda: X.reshape(30, 3, 4).tolist(),
        "fixed": lambda: pa.FixedSizeListArray.from_arrays(X.ravel(), 12),
        "tensor": lambda: pa.FixedShapeTensorArray.from_numpy_ndarray(X.reshape(30, 3, 4)),
        "decimal": lambda: [[decimal.Decimal(str(value)) for value in row] for row in X],
    }[form]()
    side = {"price": X[:, 0] + 0.5, "zip": ["01234", "90210"] * 15, "tags": [["a"]] * 30}
    parquet.write_table(pa.table({"features": column, **side}), tmp_path / "t")
    data = read_file(tmp_path / "t", labels=False)
    assert np.array_equal(data.X, np.c_[X, X[:, 0] + 0.5])
    assert read_file(tmp_path / "t", ignore="features+zip+tags").X.shape == (30, 1)


@pytest.mark.parametrize(
    ("cells", "complaint"),
    [
        ([[1.5, 2.5], [1.5], [1.5, 2.5, 3.5]], "uneven lists"),
        ([[1.5, 2.5], None, [1.5, None]], "In all, 3 are missing"),
        ([[{"k": 1.5}]] * 3, "ignore=v"),
    ],
)
def test_lists_that_make_no_matrix_are_refused(cells, complaint, tmp_path):
    parquet.write_table(pa.table({"a": [0.5, 1.5, 3], "v": cells}), tmp_path / "t")
    assert complaint in refusal(tmp_path / "t")


def test_one_hot_lists_of_labels_are_no_features(tmp_path):
    X, y = drawn(0).X[:9], np.arange(9) % 3
    parquet.write_table(pa.table({"v": list(X), "label": list(np.eye(3)[y])}), tmp_path / "t")
    data = read_file(tmp_path / "t")
    assert (data.X.tolist(), data.y.tolist()) == (X.tolist(), (y + 1).tolist())


@every_seed
@pytest.mark.parametrize("form", ["fixed", "table"])
def test_pandas_hdf5(form, seed, tmp_path):
    pytest.importorskip("tables")
    truth = drawn(seed)
    frame = truth.frame().astype({truth.names[1]: float})
    options = {"complevel": truth.pick(0, 5)}
    # pandas 3.1 cannot write times to a compressed frame of the fixed format.
    if form == "table" or not options["complevel"]:
        frame = frame.assign(seen=pd.Timestamp("2024-05-06"))
    if form == "table":
        options["data_columns"] = [None, True, truth.names[2:4]][seed % 3]
        frame = truth.pick(frame, frame.astype({"label": "category"}))
    frame.to_hdf(tmp_path / "t.h5", key=truth.pick("df", "a/b"), format=form, **options)
    assert_holds(tmp_path / "t.h5", truth)


@pytest.mark.parametrize("form", ["fixed", "table"])
def test_pandas_hdf5_with_levels_and_with_labels_under_another_key(form, tmp_path):
    pytest.importorskip("tables")
    truth, path = drawn(1), tmp_path / "t.h5"
    frame = truth.frame().assign(plate=np.arange(len(truth.X)) % 2)
    frame.set_index("plate", append=True).to_hdf(path, key="df", format=form)
    assert_holds(path, truth)
    frame[truth.names].to_hdf(path, key="X", format=form, mode="w")
    frame["label"].sort_index().to_hdf(path, key="y", format=form)
    assert_holds(path, truth)


@pytest.mark.parametrize("form", ["fixed", "table"])
def test_booleans_in_pandas_hdf5(form, tmp_path):
    pytest.importorskip("tables")
    X = np.random.default_rng(0).normal(size=(30, 4))
    frame = pd.DataFrame(X, columns=list("abcd")).assign(b=X[:, 1] > 0, c=X[:, 2] > 0)
    frame.to_hdf(tmp_path / "t.h5", key="df", format=form)
    assert np.array_equal(read_file(tmp_path / "t.h5", labels=False).X, frame.to_numpy(float))


@pytest.mark.parametrize("packing", ["blosc", "blosc:zstd", "bzip2"])
def test_pandas_hdf5_under_other_compression(packing, tmp_path):
    pytest.importorskip("tables")
    if not find_spec("hdf5plugin"):
        pytest.skip("needs the hdf5 extra")
    drawn(0).frame().to_hdf(tmp_path / "t.h5", key="df", complib=packing, complevel=5)
    assert_holds(tmp_path / "t.h5", drawn(0))


def test_objects_in_pandas_hdf5_are_read_and_never_run(tmp_path):
    pytest.importorskip("tables")

    class Trap:
        def __reduce__(self):
            return (tmp_path / "sprung").touch, ()

    X = drawn(0).X
    frame = pd.DataFrame({"v": list(X), "day": datetime.date(2024, 5, 6)})
    frame.to_hdf(path := tmp_path / "t.h5", key="df")
    assert np.array_equal(read_file(path).X, X)
    with h5py.File(path, "r+") as file:
        file["df/axis1"].attrs["name"] = np.bytes_(pickle.dumps(Trap(), protocol=0))
    assert "damaged" in refusal(path)
    assert not (tmp_path / "sprung").exists()


def test_an_array_of_records_is_a_table(tmp_path):
    truth = drawn(2)
    truth.names = [f"c{number}" for number in range(len(truth.names))]
    records = truth.frame().to_records(index=False)
    np.save(tmp_path / "t.npy", records)
    with h5py.File(tmp_path / "t.h5", "w") as file:
        file["table"] = records
    for name in ("t.npy", "t.h5"):
        assert_holds(tmp_path / name, truth, has="y names")


@every_seed
def test_arff_is_read_as_scipy_reads_it(seed, tmp_path):
    truth = drawn(seed)
    truth.y = np.array(["a b", "1.10", "1.1"])[np.arange(len(truth.X)) % 3]
    truth.X = truth.X.astype(float).clip(0)
    truth.names = [name.replace("α", "a") for name in truth.names]
    header = "% A comment\n" * truth.pick(0, 900) + "@RELATION 'x y'\n"
    header += "".join(f"@attribute '{n}' {truth.pick('REAL', 'numeric')}\n" for n in truth.names)
    header += "@attribute kind {'a b',1.10,1.1}\n\n@DATA\n"
    rows = [[*map(str, row), f"'{y}'"] for row, y in zip(truth.X, truth.y, strict=True)]
    text = header + "".join(",".join(row) + "\n" for row in rows)
    judged = arff.loadarff(io.StringIO(text))[0].tolist()
    assert np.array_equal([row[:-1] for row in judged], truth.X)
    assert [row[-1].decode() for row in judged] == truth.y.tolist()
    (tmp_path / "t").write_text(text)
    assert_holds(tmp_path / "t", truth, has="y names")
    # A sparse row leaves out zeros, and the first of a nominal attribute's values.
    pairs = [[f"{i} {v}" for i, v in enumerate(row) if v not in ("0.0", "'a b'")] for row in rows]
    (tmp_path / "t").write_text(header + "".join(f"{{{', '.join(row)}}}\n" for row in pairs))
    assert_holds(tmp_path / "t", truth, has="y names")


@pytest.mark.parametrize(
    ("row", "complaint"),
    [
        ("?,2,x", "is missing"),
        ("1,2,z", "not found in nominal"),
        ("1,2,x,{3}", "line 7"),
        ("1,x", "line 7"),
    ],
)
def test_bad_arff_rows_are_refused(row, complaint, tmp_path):
    header = (
        "@relation r\n@attribute\ta real\n@attribute b integer % cm\n@attribute c{x,y}\n@data\n"
    )
    (tmp_path / "t").write_text(f"{header}3,4,x\n{row}\n")
    assert complaint in refusal(tmp_path / "t")
