"""Gradient projection for sparse reconstruction (Figueiredo, Nowak, Wright, 2007)."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from sscbench import Range, Solution, Solver
from sscbench.arrays import FloatArray
from sscbench.numerics import optimality_violation, soft_threshold


@dataclass
class Gpsr(Solver):
    """Monotone GPSR with Barzilai-Borwein steps, on c = u − v with u, v ≥ 0.

    Its authors' tolerance of 0.01 is too loose to compare solvers, so the default is far smaller.
    """

    name = "gpsr"
    deterministic = True

    tol: Annotated[float, Range(at_least=0)] = 1e-9
    max_iter: Annotated[int, Range(at_least=1)] = 200_000

    def solve(
        self, A: FloatArray, b: FloatArray, l1: float, l2: float, start: FloatArray | None = None
    ) -> Solution:
        c = np.zeros(len(A)) if start is None else np.array(start, dtype=np.float64)
        residual, step = b - c @ A, 1.0
        for n_iter in range(self.max_iter):
            gradient = l2 * c - A @ residual
            if n_iter % 16 == 0:
                # Damped steps never take an entry exactly to zero, so the entries that a full
                # proximal step would zero are zeroed for the check.
                rounded = soft_threshold(c - gradient, l1)
                rounded = np.where(rounded == 0, 0, c)
                if optimality_violation(A @ (b - rounded @ A), rounded, l1, l2) <= self.tol:
                    return Solution(rounded, True, n_iter)
                residual = b - c @ A
            slope_u, slope_v = l1 + gradient, l1 - gradient
            move_u = -np.minimum(np.maximum(c, 0), step * slope_u)
            move_v = -np.minimum(np.maximum(-c, 0), step * slope_v)
            move = move_u - move_v
            image = move @ A
            curvature = image @ image + l2 * (move @ move)
            descent = -(slope_u @ move_u + slope_v @ move_v)
            length = min(1.0, descent / curvature) if curvature > 0 else 1.0
            c, residual = c + length * move, residual - length * image
            squares = move_u @ move_u + move_v @ move_v
            step = min(max(squares / curvature, 1e-30), 1e30) if curvature > 0 else 1e30
        return Solution(c, False, self.max_iter)
