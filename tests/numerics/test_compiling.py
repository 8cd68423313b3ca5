import os
import resource
import subprocess
import sys

import pytest

from sscbench import load_affinity, load_rows
from support import SMALL, run_rows, sscbench


def test_with_no_usable_cache_it_compiles_says_so_and_does_not_count_the_time(tmp_path):
    # Leaves numba with no place for its cache, as on a read-only install with no home.
    (tmp_path / "sitecustomize.py").write_text(
        "import numba.core.caching as caching\ncaching.CacheImpl._locator_classes = []\n"
    )
    # Compiling takes longer than this limit.
    arguments = ["-m", "tsc", "-d", SMALL, "--time-limit", "2s"]
    done = sscbench("run", *arguments, cwd=tmp_path, env={"PYTHONPATH": str(tmp_path)})
    assert done.stderr.count("Compiling kernels") == 1
    (row,) = run_rows(*arguments, cwd=tmp_path)
    assert (row["status"], row["cached"]) == ("ok", True)


def test_cached_kernels_give_the_same_bits_as_fresh_ones(tmp_path):
    arguments = ["run", "-mensc-orgen", "-dsynthetic[noise=0.9]", "--force", "--keep-affinity"]
    store, compiled, kept = tmp_path / "results", [], []
    for _ in range(2):
        done = sscbench(*arguments, cwd=tmp_path, env={"NUMBA_CACHE_DIR": str(tmp_path)})
        compiled.append("Compiling" in done.stderr)
        kept.append(load_affinity(store, load_rows(store)[0]).coefficients)
    assert compiled == [True, False]
    assert (kept[0] != kept[1]).nnz == 0


KERNELS = """
import numpy as np
import settings
from settings import WEIGHTS, helper
from sscbench.numerics import kernel

@kernel
def total(x):
    return settings.SCALE * x + WEIGHTS.sum() + helper()
"""
SETTINGS = """
import numpy as np
from sscbench.numerics import kernel
SCALE, WEIGHTS, OFFSET = 1.0, np.full(2, 10.0), 100

@kernel
def helper():
    return OFFSET
"""


@pytest.fixture
def compute(tmp_path):
    """Call the kernel in a new process. Return its value, and whether it came from the cache."""
    (tmp_path / "kernels.py").write_text(KERNELS)
    (tmp_path / "lib").mkdir()
    (tmp_path / "lib/settings.py").write_text(SETTINGS)

    def compute(preexec_fn=None, **env):
        code = "from kernels import total; print(total(1.0), len(total.stats.cache_hits))"
        env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "PYTHONPATH": "lib", **env}
        command = [sys.executable, "-B", "-c", code]
        printed = subprocess.check_output(command, cwd=tmp_path, env=env, preexec_fn=preexec_fn)
        value, n_hits = map(float, printed.split())
        return value, n_hits == 1

    return compute


def test_a_kernel_follows_the_constants_and_kernels_of_other_modules(compute, tmp_path):
    assert [compute(), compute()] == [(121, False), (121, True)]
    n_files, source = len(list(tmp_path.rglob("*.nbc"))), SETTINGS
    for old, new, value in [("1.0,", "2.0,", 122), ("10.0", "20.0", 142), ("100", "300", 342)]:
        (tmp_path / "lib/settings.py").write_text(source := source.replace(old, new))
        assert compute() == (value, False)
    assert len(list(tmp_path.rglob("*.nbc"))) == n_files


def test_processors_share_no_file(compute, tmp_path):
    def cached():
        return {file: file.read_bytes() for file in tmp_path.rglob("*.nb?")}

    compute()
    native = cached()
    assert compute(NUMBA_CPU_NAME="generic", NUMBA_CPU_FEATURES="") == (121, False)
    assert native.items() < cached().items()
    assert compute() == (121, True)


@pytest.mark.parametrize("damage", [lambda b: b"", lambda b: b[:2000] + bytes(500) + b[2500:]])
def test_a_damaged_cache_heals(compute, damage, tmp_path):
    compute()
    for file in tmp_path.rglob("*.nbc"):
        file.write_bytes(damage(file.read_bytes()))
    assert [compute(), compute()] == [(121, False), (121, True)]


def test_a_full_cache_is_done_without(compute):
    assert compute(lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (999, 999))) == (121, False)


def test_interpreting_the_kernels_is_refused_by_name(tmp_path):
    env = {"NUMBA_DISABLE_JIT": "1"}
    done = sscbench("cluster", SMALL, "-k3", cwd=tmp_path, env=env, status=2)
    assert "NUMBA_DISABLE_JIT is set" in done.stderr
