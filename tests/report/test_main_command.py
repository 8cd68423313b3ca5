"""What `sscbench run` prints."""

import pytest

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
