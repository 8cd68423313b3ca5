"""The linearised alternating direction method (Lin, Liu, Su, 2011)."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from sscbench import Range, Solution, Solver
from sscbench.arrays import FloatArray
from sscbench.numerics import optimality_violation, soft_threshold, squared_spectral_norm


@dataclass
class Ladm(Solver):
    """Linearised ADM on the split cA + e = b.

    The published schedule lets the penalty μ grow without end, and stops on small steps, far from
    the optimum. Here μ is fixed at the scale of the problem and the optimality conditions decide.
    """

    name = "ladm"
    deterministic = True

    tol: Annotated[float, Range(at_least=0)] = 1e-9
    max_iter: Annotated[int, Range(at_least=1)] = 200_000

    def solve(
        self, A: FloatArray, b: FloatArray, l1: float, l2: float, start: FloatArray | None = None
    ) -> Solution:
        eta = 1.02 * squared_spectral_norm(A)
        # The weakest curvature is at least l2; for a lasso, l1 stands in for it.
        mu = min(1.0, float(np.sqrt(max(l2, 0.1 * l1) / eta)))
        c = np.zeros(len(A)) if start is None else np.array(start, dtype=np.float64)
        residual = b - c @ A
        multiplier = residual.copy()
        for n_iter in range(self.max_iter):
            if n_iter % 16 == 0 and optimality_violation(A @ residual, c, l1, l2) <= self.tol:
                return Solution(c, True, n_iter)
            error = (mu * residual + multiplier) / (1 + mu)
            moved = c + A @ (residual - error + multiplier / mu) / eta
            c = soft_threshold(moved, l1 / (mu * eta)) / (1 + l2 / (mu * eta))
            residual = b - c @ A
            multiplier += mu * (residual - error)
        return Solution(c, False, self.max_iter)
