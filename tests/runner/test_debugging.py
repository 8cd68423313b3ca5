"""What the author of a plugin sees when it fails, and what it can keep of a run."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from sscbench import (
    Affinity,
    AffinityBuilder,
    SscbenchWarning,
    SubspaceClustering,
    load_rows,
    run_campaign,
)
from sscbench.errors import PluginError
from support import SMALL, sscbench, subspaces

PLUGIN = """
import os
from dataclasses import dataclass
import numpy as np
from sscbench import Affinity, AffinityBuilder, GraphStep, InputError, hookimpl

@dataclass
class Mine(AffinityBuilder):
    name = "mine"
    deterministic = True
    fault: str = ""

    def warm_up(self, context):
        context.record(objective=-1)

    def build(self, X, context):
        secret = 6 * 7
        print("building")
        if self.fault == "stop":
            breakpoint()
        if self.fault == "refuse":
            raise InputError("no")
        if self.fault == "raise":
            np.linalg.inv(np.zeros((2, 2)))
        for step in (1, 2, np.float32(4), np.nan):
            context.record(objective=1 / step)
        return Affinity(abs(X @ X.T), info={"pid": os.getpid(), "long": np.arange(3000)})

class Step(GraphStep):
    name = "step"

    def apply(self, W, context):
        context.record(objective=0)
        return W

@hookimpl
def sscbench_affinity_builders():
    return [Mine]

@hookimpl
def sscbench_graph_steps():
    return [Step]
"""
LINE = PLUGIN.splitlines().index("            np.linalg.inv(np.zeros((2, 2)))") + 1
RUN = ["run", "--plugin", "mine.py", "-d", SMALL]


@pytest.fixture(autouse=True)
def plugin(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.py").write_text(PLUGIN)


def typed_into(words, keys):
    # A pipe would hold back pdb's answers, which a terminal shows after each prompt.
    return subprocess.run(
        [sys.executable, "-u", *words], input=keys, capture_output=True, text=True
    )


def test_an_error_names_its_line_once_and_says_how_to_see_more(tmp_path):
    done = sscbench(*RUN, "-mmine[fault=[raise,stop]]", "--seeds", 3, cwd=tmp_path, status=1)
    printed = done.stdout + done.stderr
    assert printed.count(f"mine.py, line {LINE}. For the whole traceback") == 1
    assert "LinAlgError: Singular matrix" in done.stdout
    assert "A breakpoint cannot stop" in done.stderr
    assert "Traceback" not in printed


def test_debug_shows_prints_and_stops_at_a_breakpoint(tmp_path):
    words = ["-m", "sscbench", *RUN, "-mmine[fault=stop]", "--debug", "--format", "json"]
    done = typed_into([*words, "--time-limit", "0.001"], "p secret\ncontinue\n")
    assert "building" in done.stderr
    assert "(Pdb) 42" in done.stderr
    assert "--time-limit has no effect with --debug" in done.stderr
    assert [row["status"] for row in json.loads(done.stdout)] == ["ok"]
    assert not (tmp_path / "results").exists()


@pytest.mark.parametrize("fault", ["raise", "refuse"])
def test_pdbs_post_mortem_reaches_the_plugins_frame(fault):
    script = Path(sys.executable).with_name("sscbench")
    # Without the two dashes, the pdb of Python 3.13.0 takes our options for its own.
    words = ["-m", "pdb", "-c", "continue", "--", script, *RUN, f"-mmine[fault={fault}]"]
    done = typed_into([*words, "--debug"], "p secret\nup\n" * 4)
    assert "(Pdb) 42" in done.stdout
    assert "Traceback" in done.stderr


def test_debug_gives_the_same_results_and_raises_in_python():
    arguments = {"datasets": [SMALL], "plugins": ["mine.py"], "seeds": 2}
    apart, inline = (run_campaign(["mine", "kss"], debug=d, **arguments) for d in (False, True))
    assert [(r["key"], r["nmi"]) for r in apart] == [(r["key"], r["nmi"]) for r in inline]
    assert not any(row["cached"] for row in inline)
    with pytest.raises(np.linalg.LinAlgError):
        run_campaign(["mine[fault=raise]"], debug=True, **arguments)


def test_a_plugin_that_fails_to_load_names_its_line_or_raises(tmp_path):
    (tmp_path / "mine.py").write_text("x = 1\ny = undefined")
    with pytest.raises(ValueError, match=r"failed to load at mine\.py, line 2: NameError"):
        run_campaign(["mine"], [SMALL], plugins=["mine.py"])
    with pytest.raises(NameError):
        run_campaign(["mine"], [SMALL], plugins=["mine.py"], debug=True)


def test_history_and_arrays_are_stored_whole():
    options = {"plugins": ["mine.py"], "keep_affinity": True}
    run_campaign(["mine"], [SMALL, SMALL.replace("]", ",trials=2]")], **options)
    run_campaign(["mine[graph_step=step]"], [SMALL], seeds=2, **options)
    single, trials, *stepped = load_rows("results")
    recorded = [1, 0.5, 0.25, None]
    assert single["history"] == {"objective": recorded}
    assert single["info"]["long"] == list(range(3000))
    assert [part["history"] for part in trials["parts"]] == [single["history"]] * 2
    assert [row["history"] for row in stepped] == [{"objective": [*recorded, 0]}] * 2
    assert stepped[0]["info"]["pid"] == single["info"]["pid"]  # it is the kept affinity


def test_what_cannot_be_kept_is_refused():
    class Keeping(AffinityBuilder):
        value = 1

        def build(self, X, context):
            context.record(objective=self.value)
            return Affinity(abs(X @ X.T), info={"huge": np.zeros((1001, 1000)), "n": 1})

    with pytest.warns(SscbenchWarning, match=r"info\['huge'\] was not kept"):
        model = SubspaceClustering(3, method=Keeping()).fit(X := subspaces()[0])
    assert (model.history_, "huge" in model.info_) == ({"objective": [1]}, False)
    for Keeping.value in (np.ones(2), "1", None):
        with pytest.raises(PluginError, match="one real number"):
            model.fit(X)
