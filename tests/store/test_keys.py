"""A stored result is reused only while all that decided it is unchanged."""

import json
import os
import shutil
import subprocess
import sys

import pytest

from sscbench import InputError, run_campaign
from sscbench.store.used_modules import files_used_by
from support import ROOT, SMALL, needs_dask, run_rows

PLUGIN = """
from dataclasses import dataclass
from pathlib import Path
from sscbench import Affinity, AffinityBuilder, hookimpl
from sscbench.numerics import kernel
from settings import SCALE

@kernel
def scaled(x):
    return SCALE * x

@dataclass
class Reading(AffinityBuilder):
    name = "reading"
    file: str | None = None

    def input_files(self):
        return [self.file] if self.file else []

    def build(self, X, context):
        from parts.late import OFFSET
        read = int(Path(self.file).read_text()) if self.file else 0
        return Affinity(abs(X @ X.T), info={"value": scaled(1) + OFFSET + read})

@hookimpl
def sscbench_affinity_builders():
    return [Reading]
"""


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "mine/parts").mkdir(parents=True)
    files = {"plugin.py": PLUGIN, "settings.py": "SCALE = 1", "parts/late.py": "OFFSET = 10"}
    for name, text in files.items():
        (tmp_path / "mine" / name).write_text(text)
    return tmp_path / "mine"


def outcome(folder, method="reading", **options):
    plugins, out = [folder / "plugin.py"], folder.parent / "results"
    (row,) = run_campaign([method], [SMALL], plugins=plugins, out=out, **options)
    return row["info"].get("value", row["message"]), row["cached"]


def test_the_modules_beside_a_plugin_file_are_part_of_its_key(folder):
    assert outcome(folder) == (11, False)
    (folder / "unrelated.py").write_text("SCALE = 5")
    assert outcome(folder) == (11, True)
    (folder / "settings.py").write_text("SCALE = 2")
    assert outcome(folder) == (12, False)
    (folder / "parts/late.py").write_text("OFFSET = 20")
    assert outcome(folder) == (22, False)
    assert outcome(folder.rename(folder.with_name("moved")), force=True) == (22, False)


def test_a_declared_file_is_part_of_the_key(folder):
    method = f"reading[file='{folder}/number.txt']"
    with pytest.raises(InputError, match=r"number\.txt, which does not exist"):
        outcome(folder, method)
    for text, expected in [("100", (111, False)), ("100", (111, True)), ("200", (211, False))]:
        (folder / "number.txt").write_text(text)
        assert outcome(folder, method) == expected


def test_two_plugins_never_get_each_others_module(folder, tmp_path):
    (tmp_path / "other.py").write_text(PLUGIN.replace('"reading"', '"other"'))
    (tmp_path / "settings.py").write_text("SCALE = 7")
    with pytest.raises(InputError, match=r"settings\.py. Rename one"):
        run_campaign(["other"], [SMALL], plugins=[folder / "plugin.py", tmp_path / "other.py"])


@needs_dask
def test_the_modules_travel_to_dask_workers(folder, tmp_path):
    (folder / "__init__.py").touch()  # this one stays behind, and must not be part of the key
    arguments = ["--plugin", "mine/plugin.py", "-mreading", "-d", SMALL, "--scheduler", "local"]
    assert run_rows(*arguments, "--threads", 2, cwd=tmp_path)[0]["info"]["value"] == 11


def test_a_file_that_changes_during_a_run_costs_its_result_even_if_that_is_undone(folder):
    undone = "text = Path(self.file).read_text(); Path(self.file).write_text(text)\n        read ="
    (folder / "plugin.py").write_text(PLUGIN.replace("read =", undone))
    (folder / "number.txt").write_text("1")
    for _ in range(2):
        message, is_cached = outcome(folder, f"reading[file='{folder}/number.txt']")
        assert ("number.txt changed while the run used it" in message, is_cached) == (True, False)


@pytest.mark.parametrize(("edited", "is_kept"), [("settings.py", True), ("parts/late.py", False)])
def test_a_module_may_be_edited_during_a_run_only_once_it_is_loaded(edited, is_kept, folder):
    edit = f"Path({str(folder / edited)!r}).write_text('SCALE = OFFSET = 50')\n        from parts"
    (folder / "plugin.py").write_text(PLUGIN.replace("from parts", edit))
    value = outcome(folder)[0]
    assert value == 11 if is_kept else "late.py changed" in value


VERSIONS = """
import json, sys
from pathlib import Path
from sscbench.api.spec import Spec
from sscbench.registry import Registry
from sscbench.registry.methods import resolve_method
from sscbench.store.keys import Sources, key_part

registry = Registry()
methods = [resolve_method(Spec(name), registry) for name in ("tsc", "omp", "lsr", "sssc")]

def keys():
    sources = Sources(registry)
    return {method.name: key_part(sources.of_method(method)) for method in methods}

changed = {}
for name in sys.argv[1:]:
    before = keys()
    Path(name).write_text(Path(name).read_text() + "# edited")
    changed[name] = [method for method, key in keys().items() if key != before[method]]
print(json.dumps(changed))
"""


def test_an_edit_reruns_the_methods_that_use_the_file_and_no_others(tmp_path):
    for package in (ROOT / "sscbench", ROOT / "plugins/sscbench_baselines"):
        shutil.copytree(package, tmp_path / package.name, ignore=shutil.ignore_patterns("__py*"))
    expected = {
        "sscbench_baselines/scanning/tsc.py": ["tsc"],
        "sscbench_baselines/by_batch.py": ["tsc", "omp"],
        "sscbench_baselines/dense/ssc_admm.py": [],
        "sscbench/runner/scoring.py": ["tsc", "omp", "lsr", "sssc"],
        "sscbench/metrics/affinities.py": ["tsc", "omp", "lsr", "sssc"],
        "sscbench/cli/run.py": [],
    }
    command = [sys.executable, "-c", VERSIONS, *expected]
    env = os.environ | {"PYTHONPATH": str(tmp_path)}
    assert json.loads(subprocess.check_output(command, cwd=tmp_path, env=env)) == expected


@pytest.mark.parametrize(
    ("statement", "expected"),
    [
        ("import os, mine.a as first", {"a"}),
        ("from mine import (\n    a,  # it's (first)\n    b,\n)", {"a", "b", "c"}),
        ("def f():\n    if f: from .b import thing", {"b", "c"}),
        ("x = 1; from . import \\\n a", {"a"}),
        ("import numpy, absent.module", set()),
        ("import_module('mine.' + name)", {"a", "b", "c"}),
    ],
)
def test_imports_are_followed_in_every_form(statement, expected, tmp_path, monkeypatch):
    (package := tmp_path / "mine").mkdir()
    texts = {"__init__": "", "start": statement, "a": "", "b": "from mine.c import *", "c": ""}
    for name, text in texts.items():
        (package / f"{name}.py").write_text(text)
    monkeypatch.syspath_prepend(tmp_path)
    found = files_used_by([package / "start.py"], ["mine"])
    assert {file.stem for file in found} == {"start", "__init__", *expected}
