"""What a user waits for, as a multiple of a script that uses scikit-learn."""

import json
import os
import subprocess
import sys
import time
from tempfile import TemporaryDirectory

from runs import run

SCRIPT = """
from sklearn.cluster import SpectralClustering
from sklearn.datasets import load_digits
SpectralClustering(10, affinity="nearest_neighbors", random_state=0).fit(load_digits().data)
"""
README = """
from sklearn.datasets import load_digits
from sscbench import SubspaceClustering
SubspaceClustering(n_clusters=10, method="auto", random_state=0).fit(load_digits().data)
"""
MANY = "synthetic[n_subspaces=1000,per_subspace=10,dim=3,ambient_dim=100]"
# The machine's speed drifts, so each figure is the best of this many.
REPEATS = 3


def timed(*arguments, **env):
    """The seconds that Python takes with these arguments, and what it prints."""
    start = time.perf_counter()
    done = subprocess.run(
        [sys.executable, *arguments], env=os.environ | env, check=True, capture_output=True
    )
    return time.perf_counter() - start, done.stdout


def overhead(method, dataset, **env):
    """The seconds of `sscbench run` that are not running time."""
    with TemporaryDirectory() as out:
        flags = "-m", method, "-d", dataset, "--out", out, "--format", "json"
        seconds, printed = timed("-m", "sscbench", "run", *flags, **env)
    return seconds - sum(row["time_total"] for row in json.loads(printed))


def first_and_later(measure):
    """The best seconds of `measure` with an empty cache of kernels, and with a full one."""
    first, later = [], []
    for _ in range(REPEATS):
        with TemporaryDirectory() as empty:
            first.append(measure(NUMBA_CACHE_DIR=empty))
            later += [measure(NUMBA_CACHE_DIR=empty) for _ in range(2)]
    return min(first), min(later)


def rows(out):
    """Each row's title, seconds and target in scripts."""
    yield "`sscbench --help`", best(lambda: timed("-m", "sscbench", "--help")[0]), ""
    first, later = first_and_later(lambda **env: timed("-c", README, **env)[0])
    yield "The README's Python example", later, ""
    yield "What first use adds to it", first - later, "4"
    first, later = first_and_later(lambda **env: overhead("ensc-orgen", "coil100", **env))
    yield "`run -m ensc-orgen -d coil100`, beyond its running time", later, "1"
    yield "What first use adds to it", first - later, "4"
    one = best(lambda: overhead("tsc", "orl"))
    ten = best(lambda: overhead(f"tsc[n_neighbors={list(range(3, 13))}]", "orl"))
    yield "Each further job of a campaign", (ten - one) / 9, ""
    fit = best(lambda: run("tsc", MANY, out, keep=False)["time_total"])
    yield "`tsc` on 1,000 clusters of ten, the whole fit", fit, "6"


def best(measure):
    return min(measure() for _ in range(REPEATS))


def table(arguments):
    yield ["Step", "Seconds", "Script (s)", "Scripts", "Target"]
    for title, seconds, target in rows(arguments.out):
        script = best(lambda: timed("-c", SCRIPT)[0])
        yield [title, f"{seconds:.2f}", f"{script:.2f}", f"{seconds / script:.2g}", target]
