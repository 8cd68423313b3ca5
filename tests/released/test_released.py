"""What users stored with a release still opens. A folder here holds what one release wrote."""

import json
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from sklearn.base import clone

from sscbench import load_affinity, load_labels, load_rows
from support import sscbench

HERE = Path(__file__).parent
pytestmark = pytest.mark.filterwarnings("ignore:Trying to unpickle estimator")


def for_each(pattern):
    paths = sorted(HERE.glob(f"*/{pattern}"))
    return pytest.mark.parametrize("path", paths, ids=lambda p: f"{p.parent.name}/{p.name}")


@for_each("objects.pickle")
def test_pickled_estimators_predict_and_refit(path):
    saved = pickle.loads(path.read_bytes())
    for model, predicted in zip(saved["models"], saved["predicted"], strict=True):
        assert np.array_equal(model.predict(saved["new"]), predicted)
        assert repr(model).startswith("SubspaceClustering(")
        labels = model.labels_
        assert np.array_equal(clone(model).fit_predict(saved["X"]), labels)
        assert np.array_equal(model.fit_predict(saved["X"]), labels)


def test_a_pickled_estimator_keeps_its_views_and_its_stability():
    saved = pickle.loads((HERE / "2d1520b/objects.pickle").read_bytes())
    (model, predicted), new = saved["views"], saved["new"]
    assert np.array_equal(model.predict([new[:, :5], new[:, 5:]]), predicted)
    assert 0 < model.stability_ <= 1
    assert model.confidence_.shape == (32,)


@for_each("objects.pickle")
def test_a_pickle_opens_before_anything_is_imported(path):
    code = """
import pickle, sys
print(*(type(each).__name__ for each in pickle.load(sys.stdin.buffer)["others"]))
"""
    with path.open("rb") as stream:
        printed = subprocess.check_output([sys.executable, "-c", code], stdin=stream, text=True)
    assert printed == "Affinity Data Range Solution\n"


def test_a_baseline_pickled_under_its_released_module_opens():
    code = r"import pickle; print(pickle.loads(b'csscbench_baselines.lsr\nLsr\n.').name)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "lsr\n"


@for_each("rows.json")
@pytest.mark.parametrize("source", ["store", "rows.json"])
def test_every_field_of_a_stored_row_comes_back(path, source):
    written = json.loads(path.read_text())
    for before, row in zip(written, load_rows(path.parent / source), strict=True):
        before.pop("caveats", None)  # a report adds these, and no store holds them
        assert {name: row[name] for name in before} == before


@for_each("store")
def test_a_store_gives_its_labels_affinities_and_notes(path):
    row = next(row for row in load_rows(path) if row["method"] == "ensc-plus")
    assert len(load_labels(path, row)) == 24
    assert load_affinity(path, row).weights.shape == (24, 24)
    table = sscbench("report", path, "--select", "oracle", "--format", "markdown", cwd=HERE)
    assert "other settings were skipped: lsr on digits" in table.stdout


@for_each("*.h5")
def test_a_saved_model_predicts_as_it_did(path):
    table = f"{HERE.parent}/stores/model-1.csv[add_noise=0.2]"
    printed = sscbench("predict", path, table, "--scores", cwd=HERE).stdout.split()
    expected = path.with_suffix(".csv").read_text().split()
    assert printed[0] == expected[0]
    found, due = (np.loadtxt(lines[1:], delimiter=",") for lines in (printed, expected))
    np.testing.assert_allclose(found, due, atol=2e-6)
