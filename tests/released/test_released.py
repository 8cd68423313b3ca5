"""What a release offered keeps working. A folder here holds what one release wrote."""

import json
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from sklearn.base import clone

from released.surface import surface
from sscbench import load_affinity, load_labels, load_rows
from support import SMALL, needs_dask, run_rows, sscbench

HERE = Path(__file__).parent
every_release = pytest.mark.parametrize(
    "release", sorted(path.parent for path in HERE.glob("*/surface.json")), ids=lambda p: p.name
)

with_files = pytest.mark.parametrize(
    "release", sorted(path.parent for path in HERE.glob("*/rows.json")), ids=lambda p: p.name
)
PLUGIN = ["--plugin", HERE / "25a2b46/plugin.py"]
# The default was not that of its authors' code.
CORRECTED = ["sscbench_baselines.Lsc: n_neighbors was 1=6, and is 1=5"]


def breaks(released, today):
    for name, parts in released.items():
        if name not in today:
            yield f"{name} is gone"
            continue
        for part, before in parts.items():
            now = today[name].get(part, "gone")
            if now != before and not now.startswith(f"{before}="):  # it may gain a default
                yield f"{name}: {part} was {before}, and is {now}"
        for part in today[name].keys() - parts.keys():
            if "=" not in today[name][part]:
                yield f"{name} now requires {part}"


@every_release
def test_the_public_surface_only_grows(release):
    found = breaks(json.loads((release / "surface.json").read_text()), surface())
    assert [each for each in found if each not in CORRECTED] == []


@pytest.mark.parametrize(
    ("today", "n_breaks"),
    [
        ({"f": {"a": "0=None", "b": "1=2", "c": "*=3"}, "g": {}}, 0),
        ({}, 1),
        ({"f": {"a": "0"}}, 1),
        ({"f": {"a": "0", "b": "1=3"}}, 1),
        ({"f": {"a": "0", "c": "1=0", "b": "2=2"}}, 1),
        ({"f": {"a": "0", "b": "1=2", "c": "*"}}, 1),
    ],
)
def test_the_comparison_tells_growth_from_a_break(today, n_breaks):
    assert len(list(breaks({"f": {"a": "0", "b": "1=2"}}, today))) == n_breaks


@every_release
@pytest.mark.filterwarnings("ignore:Trying to unpickle estimator")
def test_pickled_estimators_predict_and_refit(release):
    saved = pickle.loads((release / "objects.pickle").read_bytes())
    for model, predicted in zip(saved["models"], saved["predicted"], strict=True):
        assert np.array_equal(model.predict(saved["new"]), predicted)
        assert repr(model).startswith("SubspaceClustering(")
        labels = model.labels_
        assert np.array_equal(clone(model).fit_predict(saved["X"]), labels)
        assert np.array_equal(model.fit_predict(saved["X"]), labels)


@every_release
def test_a_pickle_opens_before_anything_is_imported(release):
    code = """
import pickle, sys
print(*(type(each).__name__ for each in pickle.load(sys.stdin.buffer)["others"]))
"""
    with (release / "objects.pickle").open("rb") as stream:
        printed = subprocess.check_output([sys.executable, "-c", code], stdin=stream, text=True)
    assert printed == "Affinity Data Range Solution\n"


def test_a_baseline_pickled_under_its_released_module_opens():
    code = r"import pickle; print(pickle.loads(b'csscbench_baselines.lsr\nLsr\n.').name)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "lsr\n"


@with_files
@pytest.mark.parametrize("source", ["store", "rows.json"])
def test_every_field_of_a_stored_row_comes_back(release, source):
    written = json.loads((release / "rows.json").read_text())
    for before, row in zip(written, load_rows(release / source), strict=True):
        assert {name: row[name] for name in before} == before


@with_files
def test_a_store_gives_its_labels_affinities_and_notes(release):
    row = next(row for row in load_rows(release / "store") if row["method"] == "ensc-plus")
    assert len(load_labels(release / "store", row)) == 24
    assert load_affinity(release / "store", row).weights.shape == (24, 24)
    table = sscbench("report", "store", "--select", "oracle", "--format", "markdown", cwd=release)
    assert "other settings were skipped: lsr on digits" in table.stdout


@with_files
@pytest.mark.parametrize("name", ["plain", "projected"])
def test_a_saved_model_predicts_as_it_did(release, name):
    table = f"{HERE.parent}/stores/model-1.csv[add_noise=0.2]"
    printed = sscbench("predict", f"{name}.h5", table, "--scores", cwd=release).stdout.split()
    expected = (release / f"{name}.csv").read_text().split()
    assert printed[0] == expected[0]
    found, due = (np.loadtxt(lines[1:], delimiter=",") for lines in (printed, expected))
    np.testing.assert_allclose(found, due, atol=2e-6)


def test_a_released_plugin_keeps_its_conventions(tmp_path):
    trials = f"{SMALL[:-1]},trials=2]"
    rows = run_rows(*PLUGIN, "-mcosines", "-min-turn", "-d", trials, cwd=tmp_path)
    assert [row["status"] for row in rows] == ["ok", "ok"]
    assert rows[0]["info"]["n_rows"] == 120
    said = sscbench("cluster", SMALL, "-kauto", "-mcosines", *PLUGIN, cwd=tmp_path).stderr
    assert "Found 2 clusters. Likely numbers, in order: 2, 5." in said


@needs_dask
def test_a_released_plugins_counts_add_up_over_split_rows(tmp_path):
    cluster = ["--scheduler", "local", "--threads", 1, "--split-rows"]
    (row,) = run_rows(*PLUGIN, "-mcosines", "-d", SMALL, *cluster, cwd=tmp_path)
    assert (row["info"]["n_rows"], row["info"]["power"]) == (60, 8)
