import os
import resource
import subprocess
import sys

import numba
import pytest
from scipy import sparse

from sscbench import load_affinity, load_rows
from sscbench.numerics import kernel
from support import SMALL, run_rows, sscbench

pytestmark = pytest.mark.slow
PATH = os.pathsep.join([".", "lib", *os.environ.get("PYTHONPATH", "").split()])
# Leaves numba with no place for its cache, as on a read-only install with no home.
NO_CACHE = "import numba.core.caching as caching\ncaching.CacheImpl._locator_classes = []\n"
READ_ONLY = """
import tempfile
create = tempfile.TemporaryFile
def refuse(dir):
    return create(dir=dir if "/WRITABLE/numba" in dir else "/dev/null")
tempfile.TemporaryFile = refuse
"""


def test_with_no_usable_cache_it_compiles_says_so_and_does_not_count_the_time(tmp_path):
    (tmp_path / "sitecustomize.py").write_text(NO_CACHE)
    # Compiling takes longer than this limit.
    arguments = ["-m", "tsc", "-d", SMALL, "--time-limit", "2s"]
    done = sscbench("run", *arguments, cwd=tmp_path, env={"PYTHONPATH": PATH})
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
        env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "PYTHONPATH": PATH, **env}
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


@pytest.mark.parametrize("writable", ["nowhere", "home"])
@pytest.mark.parametrize("moved", [False, True])
def test_a_cache_that_has_become_read_only_is_used(compute, moved, writable, tmp_path):
    env = {"XDG_CACHE_HOME": str(tmp_path / "home")} | ({} if moved else {"NUMBA_CACHE_DIR": ""})
    assert compute(**env) == (121, False)
    # Permissions do not bind root, so numba's test of a folder is made to fail instead.
    (tmp_path / "lib/sitecustomize.py").write_text(READ_ONLY.replace("WRITABLE", writable))
    assert compute(**env) == (121, True)


def test_a_full_cache_is_done_without(compute):
    assert compute(lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (999, 999))) == (121, False)


def test_interpreting_the_kernels_is_refused_by_name(tmp_path):
    env = {"NUMBA_DISABLE_JIT": "1"}
    done = sscbench("cluster", SMALL, "-k3", cwd=tmp_path, env=env, status=2)
    assert "NUMBA_DISABLE_JIT is set" in done.stderr


def test_after_the_compile_command_no_run_compiles(tmp_path):
    env = {"NUMBA_CACHE_DIR": str(tmp_path)}
    done = sscbench("compile", "-mtsc", cwd=tmp_path, env=env)
    assert done.stderr.count("Compiling kernels") == 1
    assert "1 method are ready" in done.stdout
    sparse.save_npz(
        tmp_path / "x.npz", sparse.random_array((60, 400), density=0.05, random_state=0).tocsr()
    )
    for data in (SMALL, "x.npz"):
        done = sscbench("cluster", data, "-k3", "-mtsc", cwd=tmp_path, env=env)
        assert "Compiling" not in done.stderr


def test_the_compile_command_refuses_to_work_for_nothing(tmp_path):
    (tmp_path / "sitecustomize.py").write_text(NO_CACHE)
    done = sscbench("compile", cwd=tmp_path, env={"PYTHONPATH": PATH}, status=2)
    assert "Set NUMBA_CACHE_DIR" in done.stderr


ASIDE = """
import sys
from functools import partial
sys.path.append("lib")
from sscbench import Context
from sscbench.numerics import compiling_aside
import settings, tasks
with compiling_aside({task}, Context(threads={threads})):
    settings.helper()
print(tasks.run(), len(tasks.total.stats.cache_hits))
"""


@pytest.mark.parametrize(
    ("task", "threads", "hits"),
    [
        ("tasks.run", 2, 1),
        ("tasks.run", 1, 0),
        ("lambda: tasks.run()", 2, 0),
        ("partial(int, 'x')", 2, 0),
    ],
    ids=["shared", "one thread", "cannot be sent", "fails"],
)
def test_a_second_process_compiles_if_it_can(compute, tmp_path, task, threads, hits):
    (tmp_path / "lib/tasks.py").write_text(
        "from kernels import total\ndef run(): return total(1.0)"
    )
    env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    command = [sys.executable, "-c", ASIDE.format(task=task, threads=threads)]
    done = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True)
    assert (done.stdout, done.stderr) == (f"121.0 {hits}\n", "")


def test_kernels_may_recurse_and_be_called_from_plain_numba():
    doubled = numba.njit(lambda n: 2 * factorial(n))
    assert (factorial(5), doubled(4)) == (120, 48)


@kernel
def factorial(n):
    return 1 if n == 0 else n * factorial(n - 1)
