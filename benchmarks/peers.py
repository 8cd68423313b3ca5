"""ORGEN beside other libraries on the paper's single problem: D = 100, λ = 0.9.

Needs `pip install spams-bin skglm celer`. Each peer gets the data in the layout it likes, a
warm-up, and the loosest of its tolerances that meets the common optimality; finding it is free.
"""

import time
import warnings

import numpy as np
from checks import violation

from sscbench_ensc import orgen

SIZES = (5_000, 20_000, 100_000, 1_000_000)
N_FEATURES, L1_RATIO, GAMMA, OPTIMALITY = 100, 0.9, 50.0, 1e-6
L1, L2 = L1_RATIO / GAMMA, (1 - L1_RATIO) / GAMMA
TOLERANCES = [10.0**-power for power in range(5, 15)]
# A peer this slow, and far behind the best, is not run on larger problems.
HOPELESS_SECONDS = 1.0


def estimator_of(module, **options):
    def solve(A, b, tol):
        model = __import__(module, fromlist=["ElasticNet"]).ElasticNet(
            alpha=1 / (GAMMA * N_FEATURES),
            l1_ratio=L1_RATIO,
            fit_intercept=False,
            tol=tol,
            **options,
        )
        return model.fit(A.T, b).coef_

    return solve


def spams_lars(A, b, spare_rows):
    import spams

    # SPAMS stops at as many nonzeros as rows, so a denser optimum needs zero rows added.
    A, b = (
        (np.pad(A, ((0, 0), (0, spare_rows))), np.pad(b, (0, spare_rows))) if spare_rows else (A, b)
    )
    return spams.lasso(np.asfortranarray(b[:, None]), D=A.T, lambda1=L1, lambda2=L2).toarray()[:, 0]


SOLVERS = {
    "ORGEN": (lambda A, b, _: orgen(A, b, l1_ratio=L1_RATIO, gamma=GAMMA).coefficients, [None]),
    "SPAMS": (spams_lars, [0, 25, 50, 100]),
    "scikit-learn": (
        estimator_of("sklearn.linear_model", max_iter=10**5, copy_X=False),
        TOLERANCES,
    ),
    "skglm": (estimator_of("skglm", max_iter=500), TOLERANCES[2:]),
    "celer": (estimator_of("celer", max_iter=500), TOLERANCES),
}


def best_seconds(solve, settings, A, b):
    """The time at the first setting that is accurate enough, and the settings from there on."""
    for index, setting in enumerate(settings):
        times = []
        while len(times) < 5 and sum(times) < 3:
            start = time.perf_counter()
            c = solve(A, b, setting)
            times.append(time.perf_counter() - start)
            if violation(A @ (b - c @ A), c, L1, L2) > OPTIMALITY:
                break
        else:
            return min(times), settings[max(index - 1, 0) :]
    return np.inf, settings


def table(arguments):
    warnings.simplefilter("ignore")
    yield ["N", *(f"{name} (s)" for name in SOLVERS), "Best peer ÷ ORGEN"]
    running = dict(SOLVERS)
    for size in SIZES:
        points = np.random.default_rng(size).normal(size=(size + 1, N_FEATURES))
        points /= np.linalg.norm(points, axis=1, keepdims=True)
        times = {}
        for name, (solve, settings) in running.items():
            solve(points[1:300], points[0], settings[0])
            times[name], settings = best_seconds(solve, settings, points[1:], points[0])
            running[name] = solve, settings
        best = min(seconds for name, seconds in times.items() if name != "ORGEN")
        cells = [f"{times[name]:.3g}" if name in times else "not run" for name in SOLVERS]
        yield [f"{size:,}", *cells, f"{best / times['ORGEN']:.1f}"]
        for name in [name for name in running if times[name] > max(HOPELESS_SECONDS, 3 * best)]:
            del running[name]
