"""Each record becomes a sample or is counted, each value is read whole, and each remedy works."""

import gzip
import os
import threading

import h5py
import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.io import savemat

from judging import drawn, refusal, remedies
from sscbench import Context
from sscbench.data import read_array, read_file
from sscbench.data.user_files import read_and_report
from sscbench.readers.request import ReadOptions, Request
from support import dense

pytestmark = pytest.mark.filterwarnings("ignore::sscbench.SscbenchWarning")
X = np.random.default_rng(0).normal(size=(30, 5)).round(4)
Y = np.arange(30) % 3
FRAME = pd.DataFrame(X, columns=list("abcde"))
LINES = FRAME.to_csv(index=False).splitlines()


def read_line(path):
    read_and_report(Request(path, ReadOptions(), 2**30), Context(on_notice=(said := []).append))
    return said[0]


@pytest.mark.parametrize("form", ["csv", "csv.gz", "npy", "mat"])
def test_a_pipe_gives_all_its_rows(form, tmp_path):
    many = np.random.default_rng(0).integers(9, size=(3000, 32))
    save = {"npy": np.save, "mat": lambda p, a: savemat(p, {"X": a})}.get(form, np.savetxt)
    save(file := tmp_path / f"t.{form}", many)
    contents = {"samples": file.read_bytes(), "labels": b"a\nb\n" * 1500}
    for name, content in contents.items():
        os.mkfifo(tmp_path / name)
        threading.Thread(target=(tmp_path / name).write_bytes, args=[content], daemon=True).start()
    data = read_file(tmp_path / "samples", labels=tmp_path / "labels")
    assert np.array_equal(data.X, many)
    assert data.y.tolist() == ["a", "b"] * 1500


@pytest.mark.parametrize(
    ("lines", "counted"),
    [
        ([*LINES[:9], ",,,,", "", *LINES[9:]], "2 empty rows passed over"),
        (["Export", "of May", *LINES], "2 rows of titles or units passed over"),
        ([LINES[0], "mm,mm,s,s,kg", *LINES[1:]], "1 row of titles or units passed over"),
        ([*LINES, ",".join(map(str, X.sum(axis=0)))], "left out the last row, which is the sum"),
        ([*LINES, "Mean,1,2,3,4"], "left out the last row, 'Mean'"),
    ],
)
def test_rows_that_are_no_samples_are_counted(lines, counted, tmp_path):
    (path := tmp_path / "t.csv").write_text("\n".join(lines))
    data = read_file(path)
    assert (data.X.tolist(), data.feature_names) == (X.tolist(), tuple("abcde"))
    assert counted in read_line(path)


def test_a_stray_quotation_mark_swallows_no_rows(tmp_path):
    notes = ["note", *(f"n{number}" for number in range(30))]

    def written():
        (tmp_path / "t.csv").write_text("".join(map("{},{}\n".format, LINES, notes)))
        return tmp_path / "t.csv"

    notes[4] = '"two, or 3,\nlines"'
    assert np.array_equal(read_file(written()).X, X)
    notes[4], notes[5] = '"open', 'shut"'
    assert "rows run together in row 6" in refusal(written())


@pytest.mark.parametrize("name", ["NO", "No.", "index", "row", "#"])
@pytest.mark.parametrize("place", [0, 2])
def test_measurements_that_are_called_like_row_numbers_are_kept(name, place, tmp_path):
    def read(values):
        (frame := FRAME.copy()).insert(place, name, values)
        frame.to_csv(tmp_path / "t.csv", index=False)
        return read_file(tmp_path / "t.csv").X

    assert np.array_equal(read(2 * X[:, 0]), np.insert(X, place, 2 * X[:, 0], axis=1))
    assert np.array_equal(read(np.arange(30) * 3), X)
    if name == "NO":
        assert np.array_equal(read(Y + 40), np.insert(X, place, Y + 40, axis=1))


@pytest.mark.parametrize(
    ("classes", "n_classes"),
    [
        (["1.1", "1.10", "2"], 3),
        ([2**60, 2**60 + 1, 2], 3),
        (["01", "1", "2"], 3),
        (["1", "1.0", "2"], 2),
    ],
)
def test_labels_merge_only_if_they_are_one_whole_number(classes, n_classes, tmp_path):
    FRAME.assign(label=np.array(classes)[Y]).to_csv(tmp_path / "t.csv")
    assert len(set(read_file(tmp_path / "t.csv").y)) == n_classes


@pytest.mark.parametrize("form", ["csv", "npy", "npz"])
def test_missing_values_are_all_counted_at_once(form, tmp_path):
    gappy, path = X.copy(), tmp_path / f"t.{form}"
    gappy[[4, 4, 9, 20], [3, 1, 1, 1]] = np.nan
    if form == "csv":
        pd.DataFrame(gappy, columns=FRAME.columns).to_csv(path, index=False)
    else:
        np.save(path, gappy) if form == "npy" else sparse.save_npz(path, sparse.csc_array(gappy))
    said = refusal(path)
    assert "4 are missing, in 3 of 30 samples and 2 of 5 features" in said
    assert ("row 6, column 2" if form == "csv" else "row 4, column 1") in said


@pytest.mark.parametrize("beside", [{"M": X[:6]}, {"bands": np.arange(6) * 3}, {"good": Y[:6] > 0}])
def test_a_vector_that_fits_the_bands_settles_no_layout(beside, tmp_path):
    savemat(tmp_path / "t.mat", {"X": np.tile(X[:6], 20), **beside})
    assert "layout=rows or layout=columns" in refusal(tmp_path / "t.mat")


def test_a_small_file_that_stands_for_huge_data_is_refused(tmp_path):
    with h5py.File(tmp_path / "t.h5", "w") as file:
        file.create_dataset("X", (10**7, 3), "f8", chunks=(1000, 3))
    assert "never written" in refusal(tmp_path / "t.h5")
    (tmp_path / "t.gz").write_bytes(
        gzip.compress(b"a,b\n1,2\n") + gzip.compress(b"\n" * 10**6) * 900
    )
    assert "lines that are empty" in refusal(tmp_path / "t.gz")


def test_a_second_array_in_a_npy_file_is_not_dropped(tmp_path):
    with (tmp_path / "t.npy").open("wb") as stream:
        np.save(stream, X)
        np.save(stream, X)
    assert "more follows" in refusal(tmp_path / "t.npy")


def csv(frame, **options):
    return lambda path: frame.to_csv(path, index=False, **options)


def arrays(**named):
    return lambda path: savemat(path, named, appendmat=False)


def with_label_file(frame):
    def write(path):
        FRAME.to_csv(path, index=False)
        frame.to_csv(path.with_name("y.csv"), index=False)
        return {"labels": "y.csv"}

    return write


WORDS, GAPS = np.array(["p", "q", "r"])[Y], np.where(Y, X[:, 0], np.nan)
REFUSED = {
    "two label columns": csv(FRAME.assign(**{"class": Y, "label": Y[::-1]})),
    "two columns of words": csv(FRAME.assign(**{"a, b": WORDS, "c+d": WORDS[::-1]})),
    "gaps in labels": csv(FRAME.assign(label=np.where(Y, Y, np.nan))),
    "gaps in words": csv(FRAME.assign(label=np.where(Y, WORDS, ""))),
    "a word beside what is ignored": lambda p: (
        csv(FRAME.assign(f=GAPS, g=["<LOD", *X[1:, 0]]))(p) or {"ignore": "f"}
    ),
    "percentages": csv(FRAME.assign(share=[f"{n}%" for n in range(30)])),
    "ids or a feature": csv(FRAME.assign(a=np.argsort(X[:, 0]) ** 2)),
    "labels or a feature": csv(FRAME.assign(e=40 + np.arange(30) % 14), header=False),
    "a layout": arrays(X=X[:5, :4]),
    "a word among numbers": csv(FRAME.assign(f=["<LOD", *X[1:, 0]])),
    "thousands": lambda path: path.write_text("a\tb\n1,234\t5\n2,500\t6\n") and None,
    "a counting row": lambda path: path.write_text("0,1,2,3,4\n5,3,2,8,1\n") and None,
    "measured labels": lambda path: csv(FRAME)(path) or {"labels": "e"},
    "views": arrays(fea=np.fromiter([X[:, :3], X[:, :2]], object)),
    "two label vectors": arrays(X=X, u=Y, v=Y[::-1]),
    "a square": arrays(X=X[:5], y=Y[:5]),
    "several labels": with_label_file(pd.DataFrame({"tissue": WORDS, "cell kind": WORDS[::-1]})),
    "multi-label": lambda path: path.write_text("1,2 1:3 2:4\n2 1:5\n") and None,
    "one picture": lambda path: path.write_bytes(b"P5\n2 2\n255\n\1\2\3\4") and None,
}


@pytest.mark.parametrize("fault", REFUSED)
def test_every_remedy_works_as_typed(fault, tmp_path):
    options = REFUSED[fault](path := tmp_path / "t") or {}
    offered = remedies(refusal(path, **options))
    assert offered
    for remedy in offered:
        data = read_file(path, **options | remedy)
        assert np.isfinite(dense(data.X)).all()
        assert data.X.shape[1] <= 5, "labels became a feature"


def test_the_remedies_for_sheets_and_stored_frames_work_as_typed(tmp_path):
    pytest.importorskip("python_calamine", reason="needs the xlsx extra")
    pytest.importorskip("tables")
    frame = drawn(0).frame()
    with pd.ExcelWriter(tmp_path / "t.xlsx") as writer:
        for name in ("May, 2024", "b"):
            frame.to_excel(writer, sheet_name=name)
            frame.to_hdf(tmp_path / "t.h5", key=name[0])
    for path in tmp_path.iterdir():
        assert len(read_file(path, **remedies(refusal(path))[0]).X) == len(frame)


def test_a_sample_of_words_does_not_make_titles_of_the_rows_above_it(tmp_path):
    lines = [f"s{number},{line}" for number, line in enumerate(LINES)]
    lines[2] = "s2" + ",n.d." * 5
    (tmp_path / "t.csv").write_text("\n".join(lines))
    assert "row 3, column 2 ('a') holds 'n.d.'" in refusal(tmp_path / "t.csv")


def test_a_matrix_of_coefficients_comes_back_whole_from_text(tmp_path):
    np.savetxt(tmp_path / "c.csv", C := np.triu(X @ X.T)[::-1] * -1, delimiter=",")
    assert np.array_equal(read_array(tmp_path / "c.csv"), C)
