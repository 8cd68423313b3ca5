"""What a user waits for before any clustering."""

import json
import os
import subprocess
import sys
import time
from tempfile import TemporaryDirectory

WARM_UP = """
import time
import numpy as np
from sscbench import SubspaceClustering
X = np.random.default_rng(0).normal(size=(9, 5))
start = time.perf_counter()
SubspaceClustering(2).fit(X)
print(time.perf_counter() - start)
"""
LOAD = """
import time
from sscbench import Context
from sscbench.data.choice import resolve_dataset
from sscbench.data.loading import load_choice
from sscbench.registry import Registry
from sscbench.api.spec import Spec
choice, start = resolve_dataset(Spec("covtype"), Registry()), time.perf_counter()
load_choice(choice, Context())
print(time.perf_counter() - start)
"""


def overhead(n_jobs):
    """The seconds of a campaign of small jobs that are not their running time."""
    grid = f"tsc[n_neighbors={list(range(3, 3 + n_jobs))}]"
    with TemporaryDirectory() as out:
        command = ["run", "-m", grid, "-d", "orl", "--out", out, "--format", "json"]
        start = time.perf_counter()
        done = subprocess.run(
            [sys.executable, "-m", "sscbench", *command], check=True, capture_output=True
        )
    return time.perf_counter() - start - sum(row["time_total"] for row in json.loads(done.stdout))


def table(arguments):
    yield ["Step", "Seconds"]
    start = time.perf_counter()
    subprocess.run([sys.executable, "-m", "sscbench", "--help"], check=True, capture_output=True)
    yield ["`sscbench --help`", f"{time.perf_counter() - start:.2f}"]
    with TemporaryDirectory() as empty:
        env = os.environ | {"NUMBA_CACHE_DIR": empty, "SSCBENCH_CACHE": empty}
        for title, code in [
            ("Compiling EnSC and the spectral step, first use", WARM_UP),
            ("The same, from the cache", WARM_UP),
            ("Loading CovType from its text file", LOAD),
            ("The same, from the cache", LOAD),
        ]:
            done = subprocess.run(
                [sys.executable, "-c", code], env=env, check=True, capture_output=True
            )
            yield [title, f"{float(done.stdout):.2f}"]
    one, ten = (min(overhead(n_jobs) for _ in range(3)) for n_jobs in (1, 10))
    yield ["A campaign of one job, `tsc` on ORL, beyond its running time", f"{one:.2f}"]
    yield ["Each further job", f"{(ten - one) / 9:.2f}"]
