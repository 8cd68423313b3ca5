"""Coordinate descent, by scikit-learn."""

import warnings
from dataclasses import dataclass
from typing import Annotated

import numpy as np

from sscbench import Range, Solution, Solver
from sscbench.arrays import FloatArray
from sscbench.numerics import optimality_violation

# The least number of sweeps between two checks of optimality. Fewer waste less work past the
# optimum, but call scikit-learn more often.
_SWEEPS_PER_CHECK = 200


@dataclass
class CoordinateDescent(Solver):
    """scikit-learn's cyclic coordinate descent, run until the optimality conditions hold."""

    name = "cd"
    deterministic = True

    tol: Annotated[float, Range(at_least=0)] = 1e-9
    max_iter: Annotated[int, Range(at_least=1)] = 200_000

    def solve(
        self, A: FloatArray, b: FloatArray, l1: float, l2: float, start: FloatArray | None = None
    ) -> Solution:
        from sklearn.exceptions import ConvergenceWarning
        from sklearn.linear_model import enet_path

        # Convergence is checked below. The filter is set for good, because `catch_warnings` is not
        # thread-safe.
        warnings.filterwarnings("ignore", "Objective did not converge", ConvergenceWarning)
        columns, b = np.asfortranarray(A.T, dtype=np.float64), np.array(b, dtype=np.float64)
        c = np.zeros(len(A)) if start is None else np.array(start, dtype=np.float64)
        n_iter = 0
        while optimality_violation(A @ (b - c @ A), c, l1, l2) > self.tol:
            if n_iter >= self.max_iter:
                return Solution(c, False, n_iter)
            sweeps = min(max(_SWEEPS_PER_CHECK, n_iter // 2), self.max_iter - n_iter)
            path = enet_path(
                columns,
                b,
                l1_ratio=l1 / (l1 + l2),
                alphas=np.array([(l1 + l2) / len(b)]),
                precompute=False,
                copy_X=False,
                coef_init=c,
                check_input=False,
                max_iter=sweeps,
                tol=1e-16,
            )
            c, n_iter = path[1][:, 0].copy(), n_iter + sweeps
        return Solution(c, True, n_iter)
