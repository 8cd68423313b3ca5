"""`orgen`, the public function that solves one elastic net."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from sscbench import Context, InputError, Solver
from sscbench.arrays import FloatArray
from sscbench_ensc.method import EnscOrgen
from sscbench_ensc.rules import Rules


@dataclass(frozen=True, eq=False)
class OrgenSolution:
    """The coefficients, the γ in force, δ = γ(b − cA), and the objective after each round."""

    coefficients: FloatArray
    gamma: float
    oracle_point: FloatArray
    objectives: list[float]
    converged: bool


def orgen(
    A: ArrayLike,
    b: ArrayLike,
    *,
    l1_ratio: float = 0.9,
    alpha: float = 20.0,
    gamma: float | None = None,
    solver: str | Solver = "rfss",
    init: Literal["knn", "ridge"] = "knn",
    working_set: int = 1000,
    max_iter: int | None = None,
) -> OrgenSolution:
    """Minimise λ‖c‖₁ + (1 − λ)/2·‖c‖² + γ/2·‖b − cA‖².

    A has shape (n_atoms, n_features): atoms are rows, and are not normalised. b has shape
    (n_features,). The other parameters are those of `EnscOrgen`.
    """
    from sscbench_ensc.one_problem import OneProblem, atoms_and_values

    EnscOrgen(l1_ratio, alpha, gamma, solver, init, working_set, max_iter).check()
    A, b, correlations = _checked_problem(A, b)
    if gamma is None:
        gamma = alpha * l1_ratio / (float(np.abs(correlations).max()) or 1.0)
    l1, l2 = l1_ratio / gamma, (1 - l1_ratio) / gamma
    if init == "ridge":
        correlations = A @ np.linalg.solve(A.T @ A + np.eye(len(b)) / gamma, b)

    problem = OneProblem(A, b, l1, l2, Context().solver(solver), Rules(working_set, max_iter))
    last = problem.run(np.abs(correlations))
    coefficients, (atoms, values) = np.zeros(len(A)), atoms_and_values(last.done)
    coefficients[atoms] = values
    delta, objectives = (
        gamma * problem.oracle_points(last.done)[0],
        gamma * np.array(problem.objectives),
    )
    return OrgenSolution(coefficients, gamma, delta, objectives.tolist(), bool(last.is_optimal[0]))


def _checked_problem(A: ArrayLike, b: ArrayLike) -> tuple[FloatArray, FloatArray, FloatArray]:
    atoms = np.asarray(A.toarray() if hasattr(A, "toarray") else A, dtype=np.float64)
    target = np.asarray(b, dtype=np.float64)
    if atoms.ndim != 2 or target.shape != atoms.shape[1:] or atoms.size == 0:
        raise InputError(
            f"A has shape {atoms.shape} and b {target.shape}. Atoms are the rows of A, "
            "so b needs one entry per column."
        )
    # NaN shows in the first product, which spares a pass over A.
    with np.errstate(invalid="ignore"):
        correlations = atoms @ target
    if not np.isfinite(correlations).all():
        name, array = ("A", atoms) if np.isfinite(target).all() else ("b", target)
        place = np.unravel_index(np.isfinite(array).argmin(), array.shape)
        raise InputError(f"{name}{list(map(int, place))} is NaN or infinite. Fill in the value.")
    return atoms, target, correlations
