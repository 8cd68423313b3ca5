"""A run is charged for what is its own, and a plugin may use libraries as it does elsewhere."""

import os
import random
import sys
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest

from sscbench.host.seeding import seeded_globals
from support import SMALL, run_rows, sscbench

METHOD = """
import numpy as np
from sscbench import Affinity, AffinityBuilder, hookimpl

def row(X, i):
    return abs(X @ X[i]) ** 6

class Mine(AffinityBuilder):
    name = "mine"
    def build(self, X, context):
        info, W = {}, abs(X @ X.T) ** 6
        BODY
        return Affinity(W, info=info)

@hookimpl
def sscbench_affinity_builders():
    return [Mine]
"""
METRIC = """
from sscbench import Metric, hookimpl

class One(Metric):
    name = "one"
    def score(self, outcome):
        import large
        return 1

@hookimpl
def sscbench_metrics():
    return [One]
"""
LARGE = "LIBRARY = bytearray(b'x') * 100_000_000\n"
# It has as much of PyTorch as the seeding uses.
SLOW_TORCH = """
import random, time
__version__ = "0.1"
time.sleep(1.5)

class Generator(random.Random):
    get_state, set_state = random.Random.getstate, random.Random.setstate
    manual_seed = random.Random.seed

default_generator = Generator()
rand = lambda _: default_generator.random()
"""
MINE = ["--plugin", "mine.py", "-mmine", "-d", SMALL]


def write(folder, *lines):
    (folder / "mine.py").write_text(METHOD.replace("BODY", "\n        ".join(lines)))


def test_a_methods_memory_does_not_depend_on_other_plugins(tmp_path):
    (tmp_path / "method.py").write_text(LARGE + METHOD)
    (tmp_path / "large.py").write_text(LARGE)
    (tmp_path / "metric.py").write_text(LARGE + METRIC)
    arguments = ["-mlsr", "-d", SMALL, "--seeds", 2, "--force"]
    alone = run_rows(*arguments, cwd=tmp_path)
    beside = run_rows(*arguments, "--plugin", "method.py", "--plugin", "metric.py", cwd=tmp_path)
    for before, row in zip(alone, beside, strict=True):
        assert row["one"] == 1
        assert row["peak_memory"] == pytest.approx(before["peak_memory"], abs=20e6)


def test_a_method_of_another_file_is_loaded_when_it_is_asked_for(tmp_path):
    (tmp_path / "other.py").write_text(METHOD.replace("BODY", "").replace('"mine"', '"other"'))
    write(
        tmp_path,
        "from sscbench import InnerMethod",
        "return InnerMethod('other').graph(X, context)",
    )
    (row,) = run_rows(*MINE, "--plugin", "other.py", cwd=tmp_path)
    assert row["status"] == "ok"


@pytest.mark.slow
@pytest.mark.parametrize("library", ["imitated", "torch"])
def test_a_library_that_is_imported_late_is_seeded_recorded_and_not_timed(library, tmp_path):
    env = {}
    if library == "imitated":
        (tmp_path / "site-packages").mkdir()
        (tmp_path / "site-packages/torch.py").write_text(SLOW_TORCH)
        paths = [str(tmp_path / "site-packages"), *os.environ.get("PYTHONPATH", "").split()]
        env = {"PYTHONPATH": os.pathsep.join(paths)}
    elif not find_spec("torch"):
        pytest.skip("needs torch")
    write(tmp_path, "import torch", "info['draw'] = float(torch.rand(()))", "W *= 1 + info['draw']")
    rows = [
        run_rows(*MINE, "--time-limit=1s", "--force", *seeds, cwd=tmp_path, env=env)
        for seeds in (["--seeds", 2], ["--seed", 1])
    ]
    (first, after_import), (with_import,) = rows
    assert first["info"]["draw"] != after_import["info"]["draw"] == with_import["info"]["draw"]
    assert first["provenance"]["versions"]["torch"].startswith("2." if not env else "0.1")
    assert "0 failed" in sscbench("plugin", "check", "mine.py", cwd=tmp_path, env=env).stdout


def test_an_import_that_seeds_the_global_generators_changes_no_draw(tmp_path, monkeypatch):
    (tmp_path / "seeder.py").write_text(
        "import random, numpy\nrandom.seed(0)\nnumpy.random.seed(0)"
    )
    monkeypatch.syspath_prepend(tmp_path)
    with seeded_globals(5):
        module = import_module("seeder")
        draws = random.random(), np.random.rand()
    del sys.modules["seeder"]
    assert draws == (random.Random(5).random(), np.random.RandomState(5).rand())
    assert type(module.__spec__.loader).__name__ == "SourceFileLoader"


@pytest.mark.slow
def test_a_file_may_use_pools_of_new_processes_and_they_leave_nothing(tmp_path):
    write(
        tmp_path,
        "import joblib, multiprocessing, os",
        "tasks = [(X, i) for i in range(len(X))]",
        "found = [joblib.Parallel(2)(joblib.delayed(row)(*task) for task in tasks)]",
        "for kind in ('spawn', 'forkserver', 'fork'):",
        "    with multiprocessing.get_context(kind).Pool(1) as pool:",
        "        found.append(pool.starmap_async(row, tasks).get(60))",
        "info = {'agree': np.allclose(found, W), 'pid': os.getpid()}",
    )
    (row,) = run_rows(*MINE, cwd=tmp_path)
    assert row["info"]["agree"]
    assert not list(Path("/dev/shm").glob(f"*-{row['info']['pid']}-*"))


def test_a_method_is_told_the_shape_of_pictures_by_run_and_by_the_check(tmp_path):
    write(
        tmp_path,
        "shape = context.picture_shape",
        "info['shape'] = X.reshape(len(X), shape.height, shape.width).shape[1:]",
    )
    (row,) = run_rows(*MINE[:3], "-ddigits[classes=2,per_class=20]", cwd=tmp_path)
    assert row["info"]["shape"] == [8, 8]
    assert "0 failed" in sscbench("plugin", "check", "mine.py", cwd=tmp_path).stdout
