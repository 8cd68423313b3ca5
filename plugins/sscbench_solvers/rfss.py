"""Regularised feature-sign search (Jin, Lorenz, Schiffler, 2009)."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from sscbench import Range, Solution, Solver, Subproblems
from sscbench.arrays import BoolArray, FloatArray, IntArray

_NO_GRAM = np.empty((0, 0))


@dataclass
class Rfss(Solver):
    """Feature-sign search: an active-set method that ends at the exact optimum.

    It adds the atom that violates the optimality conditions most, solves the linear system for the
    active atoms with their signs fixed, and drops those whose sign would change.
    """

    name = "rfss"
    deterministic = True
    compiled = True

    tol: Annotated[float, Range(at_least=0)] = 1e-11
    max_iter: Annotated[int, Range(at_least=1)] = 1_000_000

    def solve(
        self, A: FloatArray, b: FloatArray, l1: float, l2: float, start: FloatArray | None = None
    ) -> Solution:
        atoms = np.require(A, np.float64, ["C", "W"])
        starts = np.zeros((1, len(A))) if start is None else np.asarray(start)[None]
        everything = np.arange(len(A))[None]
        problem = Subproblems(atoms, np.zeros(1, int), np.r_[l1], np.r_[l2], everything, starts)
        coefficients, converged, steps = self._search(problem, np.array([b], dtype=np.float64))
        return Solution(coefficients[0], bool(converged[0]), int(steps[0]))

    def solve_many(self, problems: Subproblems) -> tuple[FloatArray, BoolArray]:
        return self._search(problems, problems.atoms[problems.targets])[:2]

    def _search(
        self, problems: Subproblems, B: FloatArray
    ) -> tuple[FloatArray, BoolArray, IntArray]:
        from sscbench_solvers.feature_sign import feature_sign

        coefficients = np.array(problems.start, dtype=np.float64, order="C")
        converged, steps = np.empty(len(B), dtype=np.bool_), np.zeros(len(B), dtype=np.int64)
        feature_sign(
            problems.atoms,
            B,
            _NO_GRAM if problems.gram is None else problems.gram,
            np.ascontiguousarray(problems.targets),
            np.ascontiguousarray(problems.working_sets),
            np.column_stack([problems.l1, problems.l2, np.full(len(B), float(self.tol))]),
            int(self.max_iter),
            coefficients,
            converged,
            steps,
        )
        return coefficients, converged & np.isfinite(coefficients).all(axis=1), steps
