"""Users' files, as they really save them."""

import gzip
import io
import pickle
import zipfile

import h5py
import numpy as np
import pandas as pd
import pytest
from PIL import Image
from scipy import sparse
from scipy.io import savemat
from sklearn.datasets import dump_svmlight_file

from sscbench import Context, InputError, SscbenchWarning, load_labels
from sscbench.data.choice import parse_dataset, resolve_dataset
from sscbench.data.loading import load_choice
from sscbench.registry import default_registry
from support import dense, run_rows, sscbench

RNG = np.random.default_rng(0)
Y = np.repeat([0, 1, 2], 10)
PIXELS = (RNG.integers(40, size=(30, 12)) + 200 * (np.arange(12) // 4 == Y[:, None])).astype(
    np.uint8
)
X = np.round(RNG.normal(size=(30, 4)), 4)
NAMES = np.array(["café", "crème", "thé"])


def read(path, options="", notes=None, **context):
    spec = parse_dataset(f"{path}{options}").specs()[0]
    context = Context(on_notice=([] if notes is None else notes).append, **context)
    return load_choice(resolve_dataset(spec, default_registry()), context, "Fill it in.").problems[
        0
    ]


def save_v73(path, variables):
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in variables.items():
            if sparse.issparse(value):
                node = file.create_group(name)
                node.attrs["MATLAB_sparse"] = value.shape[0]
                node["data"], node["ir"], node["jc"] = (
                    value.data,
                    value.indices.astype("u8"),
                    value.indptr.astype("u8"),
                )
            else:
                node = file.create_dataset(name, data=value.T)
            node.attrs["MATLAB_class"] = np.bytes_("double")
    with path.open("r+b") as stream:
        stream.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")


@pytest.fixture(scope="module")
def every_format(tmp_path_factory):
    folder = tmp_path_factory.mktemp("formats")
    for turn, M in (("", PIXELS), ("-t", PIXELS.T)):
        column = (Y[:, None] + 1).astype(np.uint8)
        savemat(folder / f"v5{turn}.mat", {"fea": M, "gnd": column, "note": "text", "k": 3})
        savemat(
            folder / f"sparse{turn}.mat",
            {"X": sparse.csc_array(M * 1.0), "Y": NAMES[Y].astype(object)},
        )
        save_v73(folder / f"v73{turn}.mat", {"fea": M, "gnd": column})
        save_v73(
            folder / f"v73-sparse{turn}.mat", {"data": sparse.csc_array(M * 1.0), "labels": column}
        )
        np.savez(folder / f"a{turn}.npz", X=M, y=np.array([-2, 0, 7])[Y])
        np.save(folder / f"a{turn}.npy", M)
        with h5py.File(folder / f"a{turn}.h5", "w") as file:
            file["set/Data"], file["set/Labels"] = M, NAMES[Y].astype(object)
    frame = pd.DataFrame(PIXELS).add_prefix("p").assign(Class=Y + 0.5)
    frame.to_csv(folder / "a.csv")
    frame.to_csv(folder / "a.tsv.gz", sep="\t", index=False)
    frame.T.to_csv(folder / "a-t.csv")
    dump_svmlight_file(PIXELS * 1.0, Y - 1, str(folder / "a.libsvm"), zero_based=False)
    with zipfile.ZipFile(folder / "pictures.zip", "w") as archive:
        archive.writestr("__MACOSX/set/c0/._1.png", "junk")
        for index, row in enumerate(PIXELS):
            path = folder / "pictures" / f"c{Y[index]}" / f"{index}.png"
            path.parent.mkdir(parents=True, exist_ok=True)
            Image.fromarray(row.reshape(3, 4)).save(path)
            archive.write(path, f"../set/c{Y[index]}/{index}.png")
    labels = tmp_path_factory.mktemp("labels") / "y.txt"
    np.savetxt(labels, Y)
    return [
        f"{path}[labels='{labels}']" if path.suffix == ".npy" else str(path)
        for path in folder.iterdir()
    ]


def test_every_format_gives_the_same_matrix(every_format):
    assert len(every_format) == 20
    for path in every_format:
        notes = []
        data = read(path, notes=notes)
        assert data.X.dtype == np.float64
        assert np.array_equal(dense(data.X), PIXELS), path
        assert np.array_equal(data.y, Y), path
        assert len(notes) == 1
        assert "30 samples × 12 features, 3 classes" in notes[0]


def test_every_format_gives_the_same_labels(every_format, tmp_path):
    rows = run_rows("-m", "ensc-orgen", *(f"-d{path}" for path in every_format), cwd=tmp_path)
    assert len({row["dataset_label"] for row in rows}) == 20
    assert {tuple(load_labels(tmp_path / "results", row)) for row in rows} == {tuple(Y)}
    printed = sscbench("cluster", every_format[0], "--clusters", 3, cwd=tmp_path).stdout
    assert printed.split() == ["cluster", *map(str, Y)]


def table(header=("a", "b", "c", "d", "Label"), labels=NAMES, ids=None, sep=",", decimal="."):
    rows = [
        [*(str(v).replace(".", decimal) for v in x), str(labels[y])]
        for x, y in zip(X, Y, strict=True)
    ]
    if ids is not None:
        rows = [[str(i), *row] for i, row in zip(ids, rows, strict=True)]
    return "".join(sep.join(row) + "\n" for row in [header] * bool(header) + rows)


CLEAN, NUMERIC = table(), [1, 2, 3]
SPELLINGS = {
    "clean": CLEAN,
    **{
        code: CLEAN.encode(code)
        for code in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")
    },
    "gzip": gzip.compress(CLEAN.encode()),
    "groups-above-the-header": "Size,,Shape,,\n" + CLEAN,
    "units": CLEAN.replace("Label\n", "Label\nmm,mm,s,kg,\n"),
    "units-in-brackets": CLEAN.replace("Label\n", "Label\n(m),(s),(g),(K),(-)\n"),
    "units-as-dashes": CLEAN.replace("Label\n", "Label\n-,-,-,-,\n"),
    "comments": "# key: 1\n" * 80 + CLEAN.replace("é\n", "é\n# checked\n"),
    "classes-called-name": table(header=(*"abcd", "Name")),
    "class-label": table(header=(*"abcd", "Class label"), labels=NUMERIC),
    "source-below": CLEAN + "\nSource: the survey\n",
    "some-trailing-commas": CLEAN.replace("é\n", "é,\n"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no-last-newline": CLEAN.strip(),
    "empty-rows": "\n" + CLEAN.replace("\n", "\n\n,,,,\n"),
    "title": "Measurements, May 2024\n\n" + CLEAN,
    "padded-title": "Export,2024,,,\n,,,,\n" + CLEAN,
    "title-no-header": "Measurements\n" + table(header=()),
    "decimal-commas": table(sep=";", decimal=","),
    "decimal-commas-no-header": table(header=(), labels=NUMERIC, sep=";", decimal=","),
    "excel-hint": "sep=;\n" + table(sep=";", decimal=","),
    "tabs-decimal-commas": table(sep="\t", decimal=","),
    "quoted": '"' + table(sep='","', decimal=",").replace("\n", '"\n"')[:-1],
    "spaces": table(sep="   "),
    "padded": table(sep=" , "),
    "trailing-commas": CLEAN.replace("\n", ",\n"),
    "no-header": table(header=()),
    "no-header-numeric": table(header=(), labels=NUMERIC),
    "numbered-header": table(header=tuple("01234"), labels=NUMERIC),
    "numpy-header": "# " + table(labels=NUMERIC, sep=" "),
    "unusual-label-name": table(header=(*"abcd", "species")),
    "pandas-index": table(header=("", *"0123", "y"), ids=range(30)),
    "id": table(header=("Sample ID", *"abcd", "TARGET"), ids=RNG.permutation(900)[:30]),
    "unnamed-id": table(header=(), labels=NUMERIC, ids=RNG.permutation(900)[:30]),
    "r-row-names": table(ids=[f"s{i}" for i in range(30)]),
}


@pytest.mark.filterwarnings("ignore::sscbench.SscbenchWarning")
@pytest.mark.parametrize("name", SPELLINGS)
def test_spellings_of_a_table(name, tmp_path):
    content = SPELLINGS[name]
    (tmp_path / "t.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    notes = []
    data = read(tmp_path / "t.csv", notes=notes)
    assert np.array_equal(data.X, X)
    assert np.array_equal(data.y, Y)
    assert ("left out column 1" in notes[0]) == name.endswith(("id", "index", "row-names"))


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("a,b,y\n1,2,0\n\n3,,1\n", r"row 4, column 2 \('b'\) is missing"),
        ("a,b,c\n1,2,0\n3,4\n5,6,7\n", "row 3 has 2 columns"),
        ("1,2\n3,NaN\n", "row 2, column 2 is missing"),
        ("NA,NA\n3,4\n5,6\n", "row 1, column 1 is missing"),
        ("oops,2,3\n4,5,6\n7,8,9\n", "row 1, column 1 holds 'oops'"),
        ("1,2\n3,1_000\n", "row 2, column 2 holds '1_000'"),
        ("1,2\n3,inf\n", "row 2, column 2 holds 'inf'"),
        ("a,b\n1,2\n3,4\n5,6,7\n8,9\n", "row 4 has 3 columns"),
        ("a,b,label\n1,2,x\n3,4,\n5,6,x\n", "1 of 3 labels are missing, first that of sample 2"),
        ("a\tb\n1,234\t5\n2,500\t6\n", "decimal=point or decimal=comma"),
        ("a;b\n1,5;5\n2,5;6.25\n", "row 3, column 2 .* holds '6.25'"),
        ("a,class,label\n1,2,3\n4,5,6\n", "labels=class or labels=label"),
        ("0,1,2,3,4\n5,3,2,8,1\n", "header=true or header=false"),
        ("a,label\n", "no samples"),
        ("", "empty"),
    ],
)
def test_bad_tables_are_refused_with_place_and_remedy(text, complaint, tmp_path):
    (tmp_path / "t.csv").write_text(text)
    with pytest.raises(InputError, match=complaint):
        read(tmp_path / "t.csv")


def test_options_settle_a_table(tmp_path):
    (path := tmp_path / "t [1].csv").write_text("id;v;w;kind\n7;1.234,5;1;2\n9;2,5;3;4\n")
    data = read(path, "[decimal=comma,labels=kind,ignore=w,features=all]")
    assert (data.X.tolist(), data.y.tolist()) == ([[7, 1234.5], [9, 2.5]], [0, 1])
    path.write_text("x,y,z\n1,2,3\n4,5,6\n")
    assert read(path).X.shape == (2, 3)
    assert read(path, "[labels=-1]").X.tolist() == [[1, 2], [4, 5]]


def test_ambiguous_arrays_say_what_was_found(tmp_path):
    np.savez(path := tmp_path / "a.npz", first=PIXELS[:12], second=X, u=Y[:12], v=Y[8:20])
    for options, complaint in [
        ("", r"first \(12×12\), second \(30×4\).*features=first or"),
        ("[features=first]", "labels=u or labels=v"),
        ("[features=first,labels=u]", "layout=rows or layout=columns"),
        ("[features=second,labels=u]", "12 labels do not match"),
        ("[features=third]", "has no 'third'"),
    ]:
        with pytest.raises(InputError, match=complaint):
            read(path, options)
    assert np.array_equal(read(path, "[features=first,labels=u,layout=columns]").X, PIXELS[:12].T)


class Trap:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return self.path.touch, ()


def test_nothing_is_unpickled(tmp_path):
    objects = np.full((2, 2), Trap(tmp_path / "sprung"))
    np.save(tmp_path / "a.npy", objects)
    np.savez(tmp_path / "a.npz", X=objects)
    for name in ("a.pkl", "b.npy"):
        (tmp_path / name).write_bytes(pickle.dumps(objects))
    for name in ("a.npy", "a.npz", "a.pkl", "b.npy"):
        with pytest.raises(InputError, match="pickle"):
            read(tmp_path / name)
    assert not (tmp_path / "sprung").exists()


def test_huge_declared_arrays_are_refused_before_allocation(tmp_path):
    header = io.BytesIO()
    np.lib.format.write_array_header_1_0(
        header, {"descr": "<f8", "fortran_order": False, "shape": (10**6, 10**6)}
    )
    (tmp_path / "a.npy").write_bytes(header.getvalue())
    with zipfile.ZipFile(tmp_path / "a.npz", "w") as archive:
        archive.writestr("X.npy", header.getvalue())
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.create_dataset("X", (10**6, 10**6), "f8", chunks=True)
    savemat(tmp_path / "a.mat", {"X": sparse.csc_array((10**9, 10))})
    (tmp_path / "a.mtx").write_text("%%MatrixMarket matrix coordinate real general\n9 9 10000000\n")
    (tmp_path / "a.csv.gz").write_bytes(gzip.compress(b"5,7,5,7\n" * 10**6))
    for path in tmp_path.iterdir():
        with pytest.raises(InputError, match="over the memory limit of 4 MB"):
            read(path, "[layout=rows]", memory_limit=2**22)


def test_truncated_files_get_a_short_error(every_format, tmp_path):
    whole = [path for path in every_format if path.endswith((".mat", ".npz", ".h5", ".gz", ".zip"))]
    for source in map(type(tmp_path), whole):
        (path := tmp_path / source.name).write_bytes(source.read_bytes()[:150])
        with pytest.raises(InputError, match=source.name):
            read(path)


def test_pictures_of_different_sizes_need_a_size(tmp_path):
    for name, side in (("a", 4), ("b", 6)):
        (tmp_path / name).mkdir()
        Image.new("RGB", (side, side), (9, 9, 9)).save(tmp_path / name / "1.PNG")
    with pytest.raises(InputError, match="size=32"):
        read(tmp_path)
    np.testing.assert_allclose(read(tmp_path, "[size=3]").X, np.full((2, 9), 9), rtol=1e-6)


def test_bad_input_on_the_command_line(tmp_path):
    np.savetxt(tmp_path / "points.csv", X, delimiter=",")
    assert (
        "sscbench cluster"
        in sscbench("run", "-mtsc", "-dpoints.csv", cwd=tmp_path, status=2).stderr
    )
    assert "1 to 30" in sscbench("cluster", "points.csv", "-k31", cwd=tmp_path, status=2).stderr
    assert "no file" in sscbench("cluster", "absent.csv", "-k2", cwd=tmp_path, status=2).stderr


def test_a_misspelt_label_is_pointed_out(tmp_path):
    (tmp_path / "t.csv").write_text(CLEAN.replace("thé", "the", 1), encoding="utf-8")
    notes = []
    with pytest.warns(SscbenchWarning, match="Is it misspelt"):
        read(tmp_path / "t.csv", notes=notes)
    assert "4 classes (1 with one sample: 'the')" in notes[0]
