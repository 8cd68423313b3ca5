"""A metric that is added after the runs is computed from what the store has."""

import json

import numpy as np
import pytest

from support import SMALL, run_rows, sscbench, subspaces

METRIC = """
from sscbench import Metric, hookimpl

class Later(Metric):
    name = "later"

    def score(self, outcome):
        return {}

@hookimpl
def sscbench_metrics():
    return [Later]
"""
OF_LABELS = "(outcome.labels == outcome.labels[0]) @ (1.0 + outcome.truth)"
PLUGIN = ["--plugin", "later.py"]


def reported(folder, *more):
    done = sscbench("report", *more, "--format=json", cwd=folder)
    return json.loads(done.stdout), done.stderr


def figures(rows):
    return [(row["later"], row.get("summary")) for row in rows]


@pytest.mark.slow
def test_it_equals_the_figure_of_a_fresh_run(tmp_path):
    X, y = subspaces(noise=0.5)
    np.savez(tmp_path / "own.npz", X=X, y=y)
    datasets = ["-down.npz[classes=2]", "-d", f"{SMALL[:-1]},add_outliers=5,trials=2]"]
    campaign = ["-mtsc", "-mkmeans", *datasets]
    run_rows(*campaign, cwd=tmp_path)
    for formula in (OF_LABELS, f"2 * {OF_LABELS}"):
        (tmp_path / "later.py").write_text(METRIC.format(formula))
        fresh = run_rows(*campaign, *PLUGIN, "--out=fresh", "--force", cwd=tmp_path)
        assert all(row["later"] > 0 for row in fresh)
        assert figures(reported(tmp_path, *PLUGIN)[0]) == figures(fresh)
        again = run_rows(*campaign, *PLUGIN, cwd=tmp_path)
        assert all(row["cached"] for row in again)
        assert figures(again) == figures(reported(tmp_path)[0]) == figures(fresh)


@pytest.mark.parametrize("is_kept", [False, True])
def test_one_that_reads_the_graph_needs_it_kept(is_kept, tmp_path):
    campaign = ["-mtsc", "-d", SMALL]
    run_rows(*campaign, *["--keep-affinity"] * is_kept, cwd=tmp_path)
    (tmp_path / "later.py").write_text(METRIC.format("outcome.weights.sum()"))
    (shown,), warned = reported(tmp_path, *PLUGIN)
    (again,) = run_rows(*campaign, *PLUGIN, cwd=tmp_path)
    assert again["cached"] == is_kept
    assert shown.get("later") == (again["later"] if is_kept else None)
    assert ("later cannot be computed for 1 run. Its graph was not kept" in warned) != is_kept
