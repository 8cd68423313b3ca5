"""LARS, by the SPAMS library (Mairal et al.; GPL-3.0, so an optional extra)."""

from dataclasses import dataclass
from typing import Annotated, ClassVar

import numpy as np

from sscbench import Range, Solution, Solver
from sscbench.arrays import FloatArray, IntArray
from sscbench.numerics import optimality_violation


@dataclass
class SpamsLars(Solver):
    """The LARS homotopy of SPAMS.

    SPAMS silently ends its path once as many atoms are active as there are features, and leaves it
    where several atoms are tied. It is then run again, at most `max_iter` times in all: with zero
    features appended, or with the ties broken. SPAMS also adds 1e-10 to the ridge, which limits how
    small `tol` can be.
    """

    name = "spams"
    deterministic = True
    requires: ClassVar[dict[str, str]] = {"spams": "spams-bin"}

    tol: Annotated[float, Range(at_least=0)] = 1e-6
    max_iter: Annotated[int, Range(at_least=1)] = 30

    def solve(
        self, A: FloatArray, b: FloatArray, l1: float, l2: float, start: FloatArray | None = None
    ) -> Solution:
        n_rows, kept, scales, atoms = A.shape[1], np.arange(len(A)), np.ones(len(A)), A
        best, least_violation = np.zeros(len(A)), np.inf
        for n_runs in range(1, self.max_iter + 1):
            c = np.zeros(len(A))
            c[kept] = scales * _lasso(atoms, b, l1, l2, n_rows)
            violation = optimality_violation(A @ (b - c @ A), c, l1, l2)
            if violation <= self.tol:
                return Solution(c, True, n_runs)
            if violation < least_violation:
                best, least_violation = c, violation
            is_full = np.count_nonzero(c) >= n_rows
            # SPAMS's limit on the steps of a path also grows with the number of features.
            if is_full or atoms is A:
                n_rows *= 2
            if not is_full:
                kept = _distinct(A) if l2 == 0 else kept
                # Scaling an atom changes its penalty by the same share, which `tol` must allow.
                scales = 1 - self.tol / 4 * np.random.RandomState(n_runs).random_sample(len(kept))
                atoms = A[kept] * scales[:, None]
        return Solution(best, False, self.max_iter)


def _lasso(A: FloatArray, b: FloatArray, l1: float, l2: float, n_rows: int) -> FloatArray:
    import spams

    # SPAMS also stops early when all atoms are active. An extra zero atom, which is never active,
    # prevents that.
    padding = (0, int(len(A) <= n_rows)), (0, n_rows - len(b))
    atoms = np.pad(A, padding) if np.any(padding) else A
    found = spams.lasso(
        np.asfortranarray(np.pad(b, padding[1])[:, None], dtype=np.float64),
        D=np.asfortranarray(atoms.T, dtype=np.float64),
        lambda1=float(l1),
        lambda2=float(l2),
        mode=2,
        numThreads=1,
    )
    return np.asarray(np.nan_to_num(found.toarray()[: len(A), 0], posinf=0, neginf=0))


def _distinct(A: FloatArray) -> IntArray:
    """One row of each set of duplicate or antipodal atoms, which is all that a lasso needs."""
    signs = np.sign(A[np.arange(len(A)), (np.abs(A) > 1e-9).argmax(axis=1)])
    return np.unique(np.round(A * signs[:, None], 12) + 0.0, axis=0, return_index=True)[1]
