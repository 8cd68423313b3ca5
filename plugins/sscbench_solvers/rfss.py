"""Regularised feature-sign search (Jin, Lorenz, Schiffler, 2009)."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from sscbench import Range, Solution, Solver, Subproblems
from sscbench.arrays import BoolArray, FloatArray

_NO_GRAM = np.empty((0, 0))


@dataclass
class Rfss(Solver):
    """Feature-sign search: an active-set method that ends at the exact optimum.

    It adds the atom that violates the optimality conditions most, solves the linear system for the
    active atoms with their signs fixed, and drops those whose sign would change.
    """

    name = "rfss"
    compiled = True

    tol: Annotated[float, Range(at_least=0)] = 1e-11
    max_iter: Annotated[int, Range(at_least=1)] = 1_000_000

    def solve(
        self, A: FloatArray, b: FloatArray, l1: float, l2: float, start: FloatArray | None = None
    ) -> Solution:
        from sscbench_solvers.feature_sign import feature_sign

        coefficients = np.zeros(len(A)) if start is None else np.array(start, dtype=np.float64)
        converged, n_iter = feature_sign(
            np.require(A, np.float64, ["C", "W"]),
            np.array(b, dtype=np.float64),
            _NO_GRAM,
            0,
            np.arange(len(A)),
            (float(l1), float(l2), float(self.tol)),
            int(self.max_iter),
            coefficients,
        )
        return Solution(coefficients, converged, n_iter)

    def solve_many(self, problems: Subproblems) -> tuple[FloatArray, BoolArray]:
        from sscbench_solvers.feature_sign import feature_sign_many

        coefficients = np.array(problems.start, order="C")
        converged = np.empty(len(coefficients), dtype=np.bool_)
        feature_sign_many(
            problems.atoms,
            _NO_GRAM if problems.gram is None else problems.gram,
            np.ascontiguousarray(problems.targets),
            np.ascontiguousarray(problems.working_sets),
            np.column_stack([problems.l1, problems.l2, np.full(len(converged), self.tol)]),
            int(self.max_iter),
            coefficients,
            converged,
        )
        return coefficients, converged
