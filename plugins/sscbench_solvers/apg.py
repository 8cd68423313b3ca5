"""Accelerated proximal gradient (FISTA; Beck, Teboulle, 2009)."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from sscbench import Range, Solution, Solver
from sscbench.arrays import FloatArray
from sscbench.numerics import optimality_violation, soft_threshold, squared_spectral_norm


@dataclass
class Apg(Solver):
    """Accelerated proximal gradient, with momentum reset when it points uphill."""

    name = "apg"
    deterministic = True

    tol: Annotated[float, Range(at_least=0)] = 1e-9
    max_iter: Annotated[int, Range(at_least=1)] = 200_000

    def solve(
        self, A: FloatArray, b: FloatArray, l1: float, l2: float, start: FloatArray | None = None
    ) -> Solution:
        lipschitz = squared_spectral_norm(A)
        c = np.zeros(len(A)) if start is None else np.array(start, dtype=np.float64)
        correlations = A @ (b - c @ A)
        ascent, momentum = c + correlations / lipschitz, 1.0
        ahead, ascent_ahead = c, ascent
        for n_iter in range(self.max_iter):
            if n_iter % 8 == 0 and optimality_violation(correlations, c, l1, l2) <= self.tol:
                return Solution(c, True, n_iter)
            new_c = soft_threshold(ascent_ahead, l1 / lipschitz) / (1 + l2 / lipschitz)
            correlations = A @ (b - new_c @ A)
            new_ascent = new_c + correlations / lipschitz
            if (ahead - new_c) @ (new_c - c) > 0:
                momentum = 1.0
            new_momentum = (1 + np.sqrt(1 + 4 * momentum**2)) / 2
            weight = (momentum - 1) / new_momentum
            # The gradient step is affine in c, so it extrapolates with no further product.
            ahead = new_c + weight * (new_c - c)
            ascent_ahead = new_ascent + weight * (new_ascent - ascent)
            c, ascent, momentum = new_c, new_ascent, new_momentum
        return Solution(c, optimality_violation(correlations, c, l1, l2) <= self.tol, self.max_iter)
