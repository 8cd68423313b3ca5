"""What a user waits for before any clustering."""

import os
import subprocess
import sys
import time
from tempfile import TemporaryDirectory

WARM_UP = """
import time
from sscbench import Context, pipeline
from sscbench_ensc import EnscOrgen
start = time.perf_counter()
pipeline.warm_up(EnscOrgen(), Context())
print(time.perf_counter() - start)
"""
LOAD = """
import time
from sscbench import Context
from sscbench.data.choice import resolve_dataset
from sscbench.data.loading import load_dataset
from sscbench.registry import Registry
from sscbench.api.spec import Spec
choice, start = resolve_dataset(Spec("covtype"), Registry()), time.perf_counter()
load_dataset(choice, Context())
print(time.perf_counter() - start)
"""


def table(arguments):
    yield ["Step", "Seconds", "Target"]
    start = time.perf_counter()
    subprocess.run([sys.executable, "-m", "sscbench", "--help"], check=True, capture_output=True)
    yield ["`sscbench --help`", f"{time.perf_counter() - start:.2f}", "0.5"]
    with TemporaryDirectory() as empty:
        env = os.environ | {"NUMBA_CACHE_DIR": empty, "SSCBENCH_CACHE": empty}
        for title, code, target in [
            ("Compiling EnSC and the spectral step, first use", WARM_UP, "20"),
            ("The same, from the cache", WARM_UP, ""),
            ("Loading CovType from its text file", LOAD, "10"),
            ("The same, from the cache", LOAD, "1"),
        ]:
            done = subprocess.run(
                [sys.executable, "-c", code], env=env, check=True, capture_output=True
            )
            yield [title, f"{float(done.stdout):.2f}", target]
