"""ORGEN for one problem (A, b), by the same rules as a batch, with one plain product a round."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from sscbench import Context, InputError, Solver
from sscbench.arrays import FloatArray, IntArray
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
    EnscOrgen(l1_ratio, alpha, gamma, solver, init, working_set, max_iter).check()
    A, b, correlations = _checked_problem(A, b)
    inner, rules = Context().solver(solver), Rules(working_set, max_iter)
    if gamma is None:
        gamma = alpha * l1_ratio / (float(np.abs(correlations).max()) or 1.0)
    l1, l2 = l1_ratio / gamma, (1 - l1_ratio) / gamma
    if init == "ridge":
        correlations = A @ np.linalg.solve(A.T @ A + np.eye(len(b)) / gamma, b)

    working = _largest(np.abs(correlations), working_set, floor=-1.0)
    c, objectives = np.zeros(len(working)), []
    while True:
        atoms = A[working]
        solution = inner.solve(atoms, b, l1, l2, c)
        c = solution.coefficients
        residual = b - c @ atoms
        penalty = l1 * np.abs(c).sum() + l2 / 2 * (c @ c)
        objectives.append(float(gamma * (penalty + residual @ residual / 2)))

        depth = A @ residual
        np.abs(depth, out=depth)
        inside_working, depth[working] = depth[working], 0
        is_optimal = depth.max() <= rules.edge(l1)
        keep = rules.kept(c != 0, np.full(len(c), True), iteration=len(objectives))
        room = int(rules.room(int(keep.sum())))
        if is_optimal or room == 0 or len(objectives) == max_iter:
            break
        depth[working[~keep]] = inside_working[~keep]
        entering = _largest(depth, room, floor=rules.reach(l1))
        working = np.concatenate([working[keep], entering])
        c = np.concatenate([c[keep], np.zeros(len(entering))])

    coefficients = np.zeros(len(A))
    coefficients[working] = c
    converged = bool(is_optimal and solution.converged)
    return OrgenSolution(coefficients, gamma, gamma * residual, objectives, converged)


def _largest(values: FloatArray, k: int, floor: float) -> IntArray:
    above = np.flatnonzero(values > floor)
    return above if len(above) <= k else np.sort(above[np.argpartition(values[above], -k)[-k:]])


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
