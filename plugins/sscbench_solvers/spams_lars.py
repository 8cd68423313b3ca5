"""LARS, by the SPAMS library (Mairal et al.; GPL-3.0, so an optional extra)."""

from dataclasses import dataclass
from typing import Annotated, ClassVar

import numpy as np

from sscbench import Range, Solution, Solver
from sscbench.arrays import FloatArray
from sscbench.numerics import optimality_violation


@dataclass
class SpamsLars(Solver):
    """The LARS homotopy of SPAMS.

    SPAMS ends its path, without a word, once as many atoms are active as there are features. An
    elastic net may need more, so zero features are appended until the path is no longer cut short.
    It also adds 1e-10 to the ridge, which limits how small `tol` can be.
    """

    name = "spams"
    requires: ClassVar[dict[str, str]] = {"spams": "spams-bin"}

    tol: Annotated[float, Range(at_least=0)] = 1e-6

    def solve(
        self, A: FloatArray, b: FloatArray, l1: float, l2: float, start: FloatArray | None = None
    ) -> Solution:
        import spams

        n_atoms, n_features = A.shape
        rows, n_runs = n_features, 0
        while True:
            padding = (0, rows - n_features)
            atoms = np.pad(A, ((0, 0), padding)) if n_runs else A
            if n_runs:  # exact ties, as between duplicates, derail its path; this breaks them
                atoms = atoms * (1 - 1e-8 * np.arange(n_atoms) / n_atoms)[:, None]
            # It also stops when all atoms are active, short of the end; a zero atom never is.
            atoms = np.pad(atoms, ((0, 1), (0, 0))) if n_atoms <= rows else atoms
            found = spams.lasso(
                np.asfortranarray(np.pad(b, padding)[:, None], dtype=np.float64),
                D=np.asfortranarray(atoms.T, dtype=np.float64),
                lambda1=float(l1),
                lambda2=float(l2),
                mode=2,
                numThreads=1,
            )
            c, n_runs = np.nan_to_num(found.toarray()[:n_atoms, 0], posinf=0, neginf=0), n_runs + 1
            converged = optimality_violation(A @ (b - c @ A), c, l1, l2) <= self.tol
            # Its limit on path steps also grows with the rows, so more of them cure both.
            if converged or (
                n_runs > 1 and rows > min(2 * n_atoms, 8 * max(found.nnz, n_features))
            ):
                return Solution(c, converged, n_runs)
            rows *= 2
