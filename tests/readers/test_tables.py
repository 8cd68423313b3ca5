"""What is not a sample or a feature in a table, and tables that are not text."""

import datetime
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from sscbench import InputError, SscbenchWarning
from sscbench.data import read_file
from support import read_noting

CASES = Path(__file__).parent / "cases"
VALUES = pd.read_csv(CASES / "date.csv").iloc[:, 1:].to_numpy()
FRAME = pd.DataFrame(VALUES, columns=list("abcde"))
Y = np.arange(24) // 8


@pytest.mark.parametrize(
    ("name", "warning"),
    [
        ("wavelengths", "header=false"),
        ("regress", "not classes"),
        ("timestamp", "looks like a time"),
        ("subject", "labels=subject"),
        ("total", "'Total'"),
        ("date", ""),
    ],
)
def test_only_the_measurements_are_samples_and_none_are_classes(name, warning):
    data, warned = read_noting(CASES / f"{name}.csv")
    assert np.array_equal(data.X, VALUES)
    assert data.y is None
    assert warning in warned


@pytest.mark.parametrize(
    ("name", "label", "warning"),
    [
        ("value-case", "OAK", "'OAK', 'oak'"),
        ("cp1252", "Noë", ""),
        ("extra-column", "oak", "column 8 ('Remarks')"),
        ("thousands-spaces", "oak", ""),
    ],
)
def test_labelled_tables(name, label, warning):
    data, warned = read_noting(CASES / f"labelled-{name}.csv")
    assert np.array_equal(data.X, pd.read_csv(CASES / "labelled-value-case.csv").iloc[:, 1:6])
    assert data.y[0].startswith(label)
    assert warning in warned
    assert bool(warning) == bool(warned)


@pytest.mark.parametrize(
    "frame",
    [
        FRAME.assign(**{"Time (s)": np.arange(24) % 12 * 0.5}),
        FRAME.assign(logged=1.7e12 + 250.5 * np.arange(24)),
        FRAME.assign(**{"Participant No.": Y + 4, "when": "03/05/2024 10:11"}),
        pd.concat([FRAME, FRAME.sum().round(4).to_frame().T]),
        pd.concat([FRAME, FRAME.agg(["mean", "std"])]).reset_index(names="row"),
        pd.concat([FRAME, FRAME.describe()]).reset_index(names="row"),
        FRAME.set_axis([412, 443, 490, 555, 670], axis=1).reset_index(names="id"),
    ],
    ids=[
        "clock",
        "epoch",
        "participant",
        "bare total",
        "mean and std",
        "describe",
        "bands with an id",
    ],
)
def test_their_relatives(frame, tmp_path):
    frame.to_csv(tmp_path / "t.csv", index=False)
    data, warned = read_noting(tmp_path / "t.csv")
    assert np.array_equal(data.X, VALUES)
    assert warned or "id" in frame


def test_their_look_alikes_are_read_whole_and_quietly(tmp_path):
    rising = np.sort(VALUES, axis=1)
    labels = np.array(["min", "max", "mean"])[Y]
    np.savetxt(tmp_path / "rising.csv", rising, delimiter=",")
    FRAME.rename(columns={"a": "time", "b": "group"}).set_index(
        pd.Index(labels, name="label")
    ).to_csv(tmp_path / "named.csv")
    FRAME.rename({23: "Max"}).to_csv(tmp_path / "max.csv")
    for name, X in (("rising", rising), ("named", VALUES), ("max", VALUES)):
        data, warned = read_noting(tmp_path / f"{name}.csv")
        assert (data.X.tolist(), warned) == (X.tolist(), "")


def test_options_overrule_the_guesses():
    assert read_file(CASES / "wavelengths.csv", header=False).X.shape == (25, 5)
    assert read_file(CASES / "timestamp.csv", features="all").X.shape == (24, 6)
    assert len(set(read_file(CASES / "subject.csv", labels="subject").y)) == 3
    with pytest.raises(InputError, match="measurements, not classes"):
        read_file(CASES / "regress.csv", labels="target")
    with pytest.warns(SscbenchWarning, match="size= has no effect on a text table"):
        read_file(CASES / "date.csv", size=32)


def test_a_very_wide_table(tmp_path):
    X = np.random.default_rng(0).normal(size=(6, 5300))
    np.savetxt(tmp_path / "wide.csv", X, delimiter=",")
    assert np.array_equal(read_file(tmp_path / "wide.csv").X, X)


@pytest.mark.parametrize(
    "text", ["id,label\n" + "".join(f"s{i},{y}\n" for i, y in enumerate(Y)), ",".join(map(str, Y))]
)
def test_labels_from_a_table_or_a_line(text, tmp_path):
    (tmp_path / "y.csv").write_text(text)
    assert np.array_equal(read_file(CASES / "date.csv", labels=tmp_path / "y.csv").y, Y)


@pytest.mark.parametrize("write", ["to_parquet", "to_feather"])
def test_arrows_formats(write, tmp_path):
    day = datetime.datetime(2024, 1, 1)
    frame = pd.DataFrame({"a": VALUES[:, 0], "embedding": list(VALUES[:, 1:]), "seen": day})
    getattr(frame.assign(label=pd.Categorical(Y.astype(str))), write)(tmp_path / "t")
    data, warned = read_noting(tmp_path / "t")
    assert (data.X.tolist(), data.y.tolist(), warned) == (VALUES.tolist(), Y.tolist(), "")


@pytest.mark.filterwarnings("error:The default load_merged_cells")
def test_a_workbook_and_its_sheets(tmp_path):
    pytest.importorskip("python_calamine", reason="needs the xlsx extra")
    with pd.ExcelWriter(path := tmp_path / "t.xlsx") as writer:
        FRAME.assign(label=Y).to_excel(writer, sheet_name="first", startrow=2)
        FRAME.iloc[:7].to_excel(writer, sheet_name="second", index=False)
        pd.DataFrame({"note": ["by hand"]}).to_excel(writer, sheet_name="notes", index=False)
    with pytest.raises(InputError, match=r"sheet=first or sheet=second\."):
        read_file(path)
    data = read_file(path, sheet="first")
    assert (data.X.tolist(), data.y.tolist()) == (VALUES.tolist(), Y.tolist())
    assert read_file(path, sheet=2).X.shape == (7, 5)


def test_a_missing_extra_is_named(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "python_calamine", None)
    (tmp_path / "t").write_bytes(b"\xd0\xcf\x11\xe0")
    with pytest.raises(InputError, match="pip install python-calamine"):
        read_file(tmp_path / "t")


@pytest.mark.parametrize("spelling", ["oak.", "ｏａｋ", "<b>oak</b>", "aok"])
def test_a_stray_spelling_of_a_label_draws_a_warning(spelling, tmp_path):
    text = (CASES / "labelled-value-case.csv").read_text().replace("OAK", spelling)
    (tmp_path / "t.csv").write_text(text, encoding="utf-8")
    assert repr(spelling) in read_noting(tmp_path / "t.csv")[1]
