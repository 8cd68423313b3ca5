"""A record says where its settings came from, and how to run it again."""

import json
import shlex

import numpy as np
import pytest

from sscbench import InputError, load_labels, load_rows, run_campaign
from sscbench.registry import default_registry
from sscbench.store.leaderboard import leaderboard_file
from support import ROOT, SMALL, run_rows, sscbench, subspaces

PLUGIN = """
from dataclasses import dataclass
from sscbench import Affinity, AffinityBuilder, InnerMethod, Labeller, Preset, hookimpl

@dataclass
class Tuned(AffinityBuilder):
    name = "tuned"
    presets = {
        "synthetic": {"power": 3},
        "digits": Preset({"power": 5}, source="a theorem", chosen_with_labels=False),
    }
    power: float = 1
    sizes: tuple[int, ...] = (1, 2)
    reduce: object = abs

    def build(self, X, context):
        noisy = X + 0.3 * context.random_state.randn(*X.shape)
        return Affinity(self.reduce(noisy @ noisy.T) ** self.power)

class Wrapper(Labeller):
    name = "wrapper"

    def method_specs(self):
        return ["tuned"]

    def label(self, X, context):
        return InnerMethod("tuned").label(X, context)

@hookimpl
def sscbench_affinity_builders():
    return [Tuned]

@hookimpl
def sscbench_clusterers():
    return [Wrapper]
"""


@pytest.fixture(autouse=True)
def plugin(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.py").write_text(PLUGIN)


def run(methods, datasets, **options):
    return run_campaign(methods, datasets, plugins=["mine.py"], **options)


def repeated(row, folder):
    (again,) = run_rows(*shlex.split(row["command"])[2:], cwd=folder)
    return again


def test_a_rows_command_repeats_it_with_its_preset_file_and_seed(tmp_path):
    X, y = subspaces()
    (tmp_path / "it's here").mkdir()
    np.savez(tmp_path / "it's here/a b.npz", X=X, y=y)
    for row in run(["tuned"], [SMALL, "it's here/a b.npz[samples=60,cut_seed=2]"], seed=7):
        again = repeated(row, tmp_path)
        assert (again["key"], again["seed"], again["cached"]) == (row["key"], 7, False)
        assert np.array_equal(load_labels("repeated", again), load_labels("results", row))


def test_a_leaderboard_row_is_repeated_without_the_preset(real_data, tmp_path):
    real_data("coil100")
    cell = ("tsc", "coil100[classes=21..38]")
    rows = load_rows(leaderboard_file())
    (row,) = (r for r in rows if (r["method_label"], r["dataset_label"]) == cell)
    assert repeated(row, tmp_path)["accuracy"] == pytest.approx(row["accuracy"], abs=0.02)


def test_a_record_says_which_preset_was_in_force():
    rows = run(["tuned", "tuned[power=2]"], [SMALL, "digits[classes=2]"], debug=True)
    assert [row["preset"] for row in rows] == [
        {"source": "", "chosen_with_labels": True},
        None,
        {"source": "a theorem", "chosen_with_labels": False},
        None,
    ]
    (plain,) = run(["tuned"], [SMALL], presets=False, debug=True)
    assert (plain["preset"], plain["params"]["power"]) == (None, 1)


def test_every_built_in_preset_declares_its_source():
    presets = [
        p for entry in default_registry().entries("method") for p in entry.cls.presets.values()
    ]
    assert len(presets) > 30
    assert all(preset.source for preset in presets)


def test_an_older_row_is_known_by_the_values_of_its_preset():
    rows = load_rows(ROOT / "reports/rows/table2.json")
    with_preset = {(row["method"], row["dataset"]) for row in rows if row.get("preset")}
    assert ("tsc", "coil100") in with_preset
    assert ("lrsc", "mnist") not in with_preset
    assert not any(row.get("preset") for row in load_rows(leaderboard_file()))


def test_an_inner_method_is_listed_and_said_to_lack_its_preset():
    (row,) = run(["wrapper"], [SMALL], debug=True)
    assert "power=1," in row["inner_methods"][0]
    assert "wrapper runs tuned without its preset for synthetic" in row["notes"][0]


def test_files_of_one_name_are_told_apart_only_if_they_differ(tmp_path):
    X, y = subspaces()
    for place, noise in [("easy", 0), ("copy", 0), ("hard", 1)]:
        (tmp_path / place).mkdir()
        np.savez(tmp_path / place / "data.npz", X=X + noise * X[::-1], y=y)
        run(["lsr"], [f"{place}/data.npz[classes=2]"])
        if place == "copy":
            assert [row["dataset_label"] for row in load_rows("results")] == ["data.npz[classes=2]"]
    labels = {row["dataset_label"] for row in load_rows("results")}
    assert labels == {f"{place}/data.npz[classes=2]" for place in ("easy", "copy", "hard")}


@pytest.mark.parametrize(
    "options",
    [
        "add_outliers=[0,0.5,1.0]",
        "add_outliers=[0.5,1]",
        "add_outliers=2.0",
        "pca=1.0",
        "transform='pca[n_components=1.0]'",
    ],
)
def test_a_number_that_could_be_a_share_or_a_count_is_refused(options):
    with pytest.raises(InputError, match="share"):
        run(["lsr"], [f"digits[{options}]"])


def test_an_accuracy_in_percent_is_refused(tmp_path):
    row = {"method": "a", "dataset": "d", "status": "ok", "accuracy": 55.0}
    (tmp_path / "rows.json").write_text(json.dumps([row]))
    assert "0.55 for 55%" in sscbench("report", "rows.json", cwd=tmp_path, status=2).stderr
