"""The paper's datasets at full size, through the command line, in sweeps."""

from typing import NamedTuple

import numpy as np
from checks import check_ensc, check_greedy
from runs import run, unit_samples
from sweep import sweep_seconds

from sscbench import load_affinity

EXACT = "ensc-orgen[max_iter=none,init=knn,working_set=none]"


class Case(NamedTuple):
    title: str
    dataset: str
    method: str
    target: float
    target_with_spectral: float | None = None


CASES = [
    Case("COIL-100, EnSC, exact", "coil100", EXACT, 1.5, 6),
    Case("COIL-100, TSC", "coil100", "tsc", 1.5),
    Case("COIL-100, OMP (K = 2)", "coil100", "omp", 4),
    Case("COIL-100, NSN (K = 18)", "coil100", "nsn", 20),
    Case("PIE (JPEG copy), EnSC, exact", "pie-jpeg", EXACT, 15),
    Case("MNIST, EnSC, exact", "mnist", EXACT, 4),
    Case("MNIST, TSC", "mnist", "tsc", 1.3),
    Case("MNIST, OMP (K = 10)", "mnist", "omp", 12),
    Case("MNIST, NSN (K = 12)", "mnist", "nsn", 14),
    Case("CovType, TSC", "covtype", "tsc", 1.3),
    Case("CovType, EnSC, two iterations", "covtype", "ensc-orgen", 5),
]


def table(arguments):
    yield [
        "Work",
        "Sweep (s)",
        "Affinity (s)",
        "Sweeps",
        "Target",
        "Spectral (s)",
        "Peak (GB)",
        "Check",
    ]
    for case in (case for case in CASES if arguments.only in case.title):
        X, _ = unit_samples(case.dataset)
        sweep = sweep_seconds(X)
        rows = [run(case.method, case.dataset, arguments.out)]
        if rows[0]["time_affinity"] < 3:  # short runs are noisy: take the median of five
            rows += [run(case.method, case.dataset, arguments.out) for _ in range(4)]
        affinity, spectral, total, peak = (
            np.median([row[name] for row in rows])
            for name in ("time_affinity", "time_spectral", "time_total", "peak_memory")
        )
        row = rows[0]
        C, method, params = (
            load_affinity(arguments.out, row).coefficients,
            row["method"],
            row["params"],
        )
        verdict = (
            check_ensc(X, C, params) if "ensc" in method else check_greedy(X, C, method, params)
        )
        crowded = " (shared cores)" * any(row["shared_cores"] for row in rows)
        cells = [
            f"{sweep:.3g}",
            f"{affinity:.3g}{crowded}",
            *against(affinity / sweep, case.target),
        ]
        yield [case.title, *cells, f"{spectral:.3g}", f"{peak / 2**30:.2f}", verdict]
        if target := case.target_with_spectral:
            yield [
                "… with the spectral step",
                "",
                f"{total:.3g}",
                *against(total / sweep, target),
                "",
                "",
                "",
            ]


def against(sweeps, target):
    return f"{sweeps:.2f}", f"{target:g}" + " **missed**" * int(sweeps > target)
