"""Time a fixed calculation, so that running times from two machines can be set side by side."""

import time

import numpy as np

from sscbench.numerics.threads import thread_limit

# The fastest of a few repeats is hardly affected by an interruption.
_REPEATS = 3


def calibration_seconds() -> float:
    """The time for a matrix product, an eigendecomposition and a sort, on one core.

    These are what most methods spend their time on. Each takes about a millisecond. Changing any
    of them would make all stored calibrations incomparable with new ones.
    """
    matrix = np.random.RandomState(0).standard_normal((320, 320))
    times = []
    with thread_limit(1):
        for _ in range(_REPEATS):
            start = time.perf_counter()
            product = matrix @ matrix
            np.linalg.eigh(product[:96, :96])
            np.sort(product[:64], kind="stable")
            times.append(time.perf_counter() - start)
    return float(f"{min(times):.3g}")
