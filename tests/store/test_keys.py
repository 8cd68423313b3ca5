"""A stored result is reused only while all that decided it is unchanged."""

import pytest

from sscbench import InputError, run_campaign
from support import SMALL, needs_dask, run_rows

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
    arguments = ["--plugin", "mine/plugin.py", "-mreading", "-d", SMALL, "--scheduler", "local"]
    assert run_rows(*arguments, "--threads", 2, cwd=tmp_path)[0]["info"]["value"] == 11
