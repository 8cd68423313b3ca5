"""Data, independent checks and a way to call the real command, shared by the tests."""

import ast
import json
import os
import subprocess
import sys
import time
import warnings
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import psutil
import pytest
from hypothesis import HealthCheck, settings
from hypothesis import strategies as st
from scipy import sparse

from sscbench.data import read_file

ROOT = Path(__file__).parent.parent
COMMAND = [sys.executable, "-m", "sscbench"]
SMALL = "synthetic[n_subspaces=3,per_subspace=20,dim=3]"

needs_spams = pytest.mark.skipif(not find_spec("spams"), reason="needs the spams extra")
needs_linux = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux")
needs_dask = pytest.mark.skipif(not find_spec("distributed"), reason="needs the dask extra")

fuzzing = settings(
    max_examples=int(os.environ.get("SSCBENCH_FUZZ", 100)),
    derandomize="SSCBENCH_FUZZ" not in os.environ,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
_TOKENS = [
    *"[]{}=,.;:'\"\\~/#+-e09 \t\n\0é²٣",
    "none",
    "nan",
    "1e999",
    "9" * 30,
    "\\ud800",
    "\\u0000",
]


@st.composite
def mutations(draw, content):
    """`content` with a few bytes inserted, replaced or removed."""
    pieces = st.sampled_from([token.encode() for token in _TOKENS]) | st.binary(max_size=4)
    for _ in range(draw(st.integers(1, 4))):
        start = draw(st.integers(0, len(content)))
        piece = draw(pieces)
        end = start + draw(st.sampled_from([0, 1, len(piece), len(piece), 7, len(content)]))
        content = content[:start] + piece + content[end:]
    return content


def unit(X):
    return X / np.linalg.norm(X, axis=1, keepdims=True)


def subspaces(seed=0, n=3, size=30, dim=3, ambient=20, noise=0.02):
    rng = np.random.default_rng(seed)
    X = np.vstack(
        [rng.normal(size=(size, dim)) @ rng.normal(size=(dim, ambient)) for _ in range(n)]
    )
    return unit(unit(X) + noise / ambient**0.5 * rng.normal(size=X.shape)), np.repeat(
        range(n), size
    )


def dense(matrix):
    return matrix.toarray() if sparse.issparse(matrix) else matrix


def kkt_gap(A, b, c, l1_ratio, gamma):
    """The largest violation of the paper's optimality conditions, written from its objective."""
    pull = gamma * A @ (b - c @ A)
    on = np.abs(pull - (1 - l1_ratio) * c - l1_ratio * np.sign(c))[c != 0]
    return max(on.max(initial=0), (np.abs(pull) - l1_ratio)[c == 0].max(initial=0))


def ensc_kkt_gap(X, C, l1_ratio, alpha=None, gamma=None, rows=None):
    gaps = []
    for j in range(len(X)) if rows is None else rows:
        others, c = np.arange(len(X)) != j, dense(C[[j]])[0]
        assert c[j] == 0
        coherence = np.abs(X[others] @ X[j]).max()
        own_gamma = gamma or alpha * l1_ratio / (coherence if coherence > 1e-12 else 1)
        gaps.append(kkt_gap(X[others], X[j], c[others], l1_ratio, own_gamma))
    return max(gaps)


def read_noting(path, **options):
    """What a file holds, and all its warnings as one text."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        data = read_file(path, **options)
    return data, " ".join(str(warning.message) for warning in caught)


def sscbench(*arguments, cwd, status=0, env=None):
    done = subprocess.run(
        [*COMMAND, *map(str, arguments)],
        cwd=cwd,
        env=os.environ | (env or {}),
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert done.returncode == status, done.stderr
    assert status != 2 or "Traceback" not in done.stderr
    return done


def run_rows(*arguments, cwd, status=0, env=None):
    done = sscbench("run", *arguments, "--format", "json", cwd=cwd, status=status, env=env)
    return json.loads(done.stdout)


def imports(folder):
    """Each module that the files of a folder import, with the name taken from it, if any."""
    for path in folder.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from ((alias.name, None) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield from ((node.module, alias.name) for alias in node.names)


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
    return value


FAULTY = ["--plugin", str(ROOT / "tests/plugin_files/faulty.py")]


def builds(folder):
    log = folder / "builds.log"
    return log.read_text().split() if log.exists() else []


def is_alive(pid):
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def survivors(folder):
    """The processes that the faulty plugins left a mark for, and that still run."""
    pids = [int(mark.name[4:]) for mark in folder.glob("pid-*")]
    assert pids
    return [pid for pid in pids if is_alive(pid)]
