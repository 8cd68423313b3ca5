"""What `sscbench run` prints."""

import re

import pytest

from report.made_up import rendered, row
from sscbench.bench.plan import make_plan
from sscbench.bench.suite import Suite, read_suite
from support import ROOT, SMALL, sscbench


def published(suite):
    return {(cell.label, cell.dataset.label): cell.published for cell in make_plan(suite).cells}


def test_a_preset_brings_the_figures_of_its_paper():
    table2 = read_suite(ROOT / "reports/table2.toml")
    quoted = published(table2)
    own = published(Suite(methods=table2.methods, datasets=table2.datasets))
    assert {cell for cell in own if own[cell]} == {c for c in quoted if "accuracy" in quoted[c]}
    for cell, figures in own.items():
        assert not figures or figures | {"source": ""} == quoted[cell] | {"source": ""}


@pytest.mark.parametrize(
    "suite",
    [
        Suite(methods=["ensc-orgen[alpha=5]", "ensc-plus"], datasets=["coil100"]),
        Suite(methods=["ensc-orgen"], datasets=["coil100[classes=3]"]),
        Suite(methods=["ensc-orgen"], datasets=["coil100"], presets=False),
        Suite(methods=["ensc-orgen"], datasets=["coil100"], tune=1),
    ],
)
def test_another_setting_or_a_cut_has_no_published_figure(suite):
    assert not any(published(suite).values())


def test_debug_warns_only_of_options_that_were_typed(tmp_path):
    command = ["run", "-mlsr", "-d", SMALL, "--debug", "--dry-run"]
    assert "no effect" not in sscbench(*command, cwd=tmp_path).stderr
    assert "--out has no effect" in sscbench(*command, "--out", "x", cwd=tmp_path).stderr


def test_a_reproduction_is_short_and_marks_only_its_score():
    paper = {"source": "A paper", "accuracy": 0.6924, "time_total": 180}
    fields = {"preset": {"source": "A paper"}, "published": paper, "params": {"alpha": 3}}
    text = rendered([row("mine", "coil100", accuracy=0.7, **fields)], "table")
    ours, theirs = (line.split() for line in text.splitlines() if line.startswith("coil100"))
    assert (ours[1:], theirs[1:]) == (["70.00†", "2.00", "6.3"], ["published", "69.24", "180", "–"])
    assert "† The paper's setting" in text
    assert not re.search("alpha|sscbench run|Warning", text)


@pytest.mark.slow
def test_the_main_command_prints_at_most_15_lines(real_data, tmp_path):
    real_data("coil100")
    done = sscbench("run", "--method", "ensc-orgen", "--dataset", "coil100", cwd=tmp_path)
    assert re.search(r"coil100, published +69.24 ", done.stdout)
    assert len((done.stdout + done.stderr).splitlines()) <= 15
