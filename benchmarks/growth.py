"""How time and memory grow with the samples, and how time falls with a second core."""

import time
import tracemalloc
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from checks import check_ensc
from real_data import unit_samples

from sscbench import Context
from sscbench.data import read_file
from sscbench_ensc import EnscOrgen

METHOD = EnscOrgen(l1_ratio=0.95, alpha=120)


def seconds(work):
    times = []
    while len(times) < 2 or sum(times) < 2:
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def peak_bytes(work):
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def table(arguments):
    yield ["Change", "Time", "Allocated memory", "Target"]
    X = unit_samples("mnist")[np.random.RandomState(0).permutation(70_000)[:20_000]]
    METHOD.warm_up(Context())
    small, large = (partial(METHOD.build, X[:n], Context(threads=2)) for n in (2_000, 20_000))
    check_ensc(X, large().coefficients, METHOD.get_params())
    on_two = seconds(large)
    ratios = on_two / seconds(small), peak_bytes(large) / peak_bytes(small)
    yield [
        "Exact EnSC, 2,000 → 20,000 MNIST samples",
        *(f"× {r:.1f}" for r in ratios),
        "× 100, × 10",
    ]
    on_one = seconds(partial(METHOD.build, X, Context(threads=1)))
    yield ["The larger one, one core → two", f"÷ {on_one / on_two:.2f}", "", "÷ 1.7"]

    with TemporaryDirectory() as folder:
        readers = []
        for n in (5_000, 50_000):
            np.savetxt(path := Path(folder, f"{n}.csv"), np.resize(X[:, :54], (n, 54)), "%.6f", ",")
            readers.append(partial(read_file, path))
        ratios = [measure(readers[1]) / measure(readers[0]) for measure in (seconds, peak_bytes)]
    yield ["Reading a CSV file, 5,000 → 50,000 rows", *(f"× {r:.1f}" for r in ratios), "about × 10"]
