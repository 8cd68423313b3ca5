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

    SPAMS silently ends its path once as many atoms are active as there are features. An elastic net
    may need more, so zero features are appended until the path no longer ends early. SPAMS also
    adds 1e-10 to the ridge, which limits how small `tol` can be.
    """

    name = "spams"
    deterministic = True
    requires: ClassVar[dict[str, str]] = {"spams": "spams-bin"}

    tol: Annotated[float, Range(at_least=0)] = 1e-6

    def solve(
        self, A: FloatArray, b: FloatArray, l1: float, l2: float, start: FloatArray | None = None
    ) -> Solution:
        n_rows, n_runs, kept, atoms = A.shape[1], 0, np.arange(len(A)), A
        while True:
            c, n_runs = np.zeros(len(A)), n_runs + 1
            c[kept] = _lasso(atoms, b, l1, l2, n_rows)
            if optimality_violation(A @ (b - c @ A), c, l1, l2) <= self.tol:
                return Solution(c, True, n_runs)
            if np.count_nonzero(c) < n_rows:  # the number of features was not the limit
                if atoms is not A:
                    return Solution(c, False, n_runs)
                kept, atoms = _without_ties(A, l2)
            # SPAMS's limit on path steps also grows with the number of features.
            n_rows *= 2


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


def _without_ties(A: FloatArray, l2: float) -> tuple[IntArray, FloatArray]:
    """Return the rows to keep, and their atoms rescaled slightly so that no two are tied.

    Ties, as between duplicates, make LARS miss the optimum.
    """
    kept = np.arange(len(A))
    if l2 == 0:  # a lasso needs only one of each duplicate or antipodal pair
        signs = np.sign(A[kept, (np.abs(A) > 1e-9).argmax(axis=1)])
        kept = np.unique(np.round(A * signs[:, None], 12) + 0.0, axis=0, return_index=True)[1]
    return kept, A[kept] * (1 - 1e-10 * kept / len(A))[:, None]
