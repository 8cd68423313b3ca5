"""ORGEN's parts for a single problem, whose atoms are searched with one plain product a round."""

from dataclasses import dataclass, field

import numpy as np

from sscbench import Solver
from sscbench.arrays import BoolArray, FloatArray, IntArray, Matrix
from sscbench.numerics import SparseRows
from sscbench_ensc.active_set import Orgen, Round
from sscbench_ensc.batch import Batch
from sscbench_ensc.rules import Rules


@dataclass(eq=False)
class OneProblem(Orgen):
    """Represents b, of shape (n_features,), by the rows of A. Its batches have one row."""

    #: An array, or anything that can give some of its rows and multiply a vector.
    A: Matrix
    b: FloatArray
    l1: float
    l2: float
    solver: Solver
    rules: Rules
    #: The objective, divided by γ, after each round so far.
    objectives: list[float] = field(default_factory=list)

    def run(self, scores: FloatArray) -> Round:
        """Start from the atoms with the largest `scores`, and return the last round."""
        first = _largest(scores, self.rules.size, floor=-1.0)[None]
        batch = Batch(
            np.zeros(1, np.int64), np.r_[self.l1], SparseRows(first, np.zeros(first.shape))
        )
        while len((last := self.step(batch, len(self.objectives) + 1)).rest.samples):
            batch = last.rest
        return last

    def solve(self, batch: Batch) -> tuple[Batch, BoolArray]:
        atoms, start = atoms_and_values(batch)
        working = self.A[atoms]
        solution = self.solver.solve(working, self.b, self.l1, self.l2, start)
        c = solution.coefficients
        residual = self.b - c @ working
        penalty = self.l1 * np.abs(c).sum() + self.l2 / 2 * (c @ c)
        self.objectives.append(float(penalty + residual @ residual / 2))
        solved = Batch(batch.samples, batch.l1, SparseRows(atoms[None], c[None]))
        return solved, np.array([bool(solution.converged)])

    def oracle_points(self, support: Batch) -> FloatArray:
        atoms, values = atoms_and_values(support)
        return np.asarray(self.b - values @ self.A[atoms])[None]

    def oracle_regions(
        self, points: FloatArray, support: Batch, solved: Batch, started: Batch
    ) -> "_Region":
        depths = self.A @ points[0]
        return _Region(np.abs(depths, out=depths), solved, self.rules)


@dataclass(frozen=True, eq=False)
class _Region:
    #: |a · r| for every atom a.
    depths: FloatArray
    solved: Batch
    rules: Rules

    def hold_nothing_new(self) -> BoolArray:
        is_inside = self.depths > self.rules.edge(self.solved.l1)
        is_inside[atoms_and_values(self.solved)[0]] = False
        return np.array([not is_inside.any()])

    def deepest_atoms(self, room: IntArray, beside: Batch) -> tuple[IntArray, BoolArray]:
        nothing_new = self.hold_nothing_new()
        self.depths[atoms_and_values(beside)[0]] = 0
        floor = float(self.rules.reach(self.solved.l1)[0])
        return _largest(self.depths, max(int(room[0]), 1), floor)[None], nothing_new


def atoms_and_values(batch: Batch) -> tuple[IntArray, FloatArray]:
    """The working set of a batch's only problem, and its coefficients."""
    is_used = batch.working.indices[0] >= 0
    return batch.working.indices[0, is_used], batch.working.values[0, is_used]


def _largest(values: FloatArray, k: int, floor: float) -> IntArray:
    above = np.flatnonzero(values > floor)
    return above if len(above) <= k else np.sort(above[np.argpartition(values[above], -k)[-k:]])
