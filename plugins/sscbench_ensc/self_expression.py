"""ORGEN's parts for representing each sample by the others, with the tuned scans and solvers."""

from dataclasses import dataclass

import numpy as np

from sscbench import Solver, Subproblems
from sscbench.arrays import BoolArray, FloatArray, IntArray, Matrix
from sscbench.numerics import Scanner, SparseRows, loop_kernel
from sscbench_ensc.active_set import Orgen, Regions
from sscbench_ensc.batch import Batch
from sscbench_ensc.rules import Rules


@dataclass(frozen=True, eq=False)
class SelfExpression(Orgen):
    """The samples are the scanner's atoms, and each is represented by all the others."""

    scanner: Scanner
    solver: Solver
    l1_ratio: float
    rules: Rules
    #: These are for the solver, if they are known: see `Subproblems`.
    gram: FloatArray | None = None
    usual_support: float = 0.0
    usual_dimension: float = 0.0

    def solve(self, batch: Batch) -> tuple[Batch, BoolArray]:
        atoms, start = batch.working.indices, batch.working.values
        l1, l2 = batch.l1, batch.l1 * (1 - self.l1_ratio) / self.l1_ratio
        known = self.gram, self.usual_support, self.usual_dimension
        problems = Subproblems(self.scanner.atoms, batch.samples, l1, l2, atoms, start, *known)
        if isinstance(problems.atoms, np.ndarray) or self.solver.declares("accepts_sparse"):
            values, converged = self.solver.solve_many(problems)
        else:  # the base class solves them one by one, each on the features that its atoms have
            values, converged = Solver.solve_many(self.solver, problems)
        return Batch(batch.samples, l1, SparseRows(atoms, values)), converged

    def oracle_points(self, support: Batch) -> Matrix:
        return support.working.residuals(self.scanner.atoms, support.samples)

    def oracle_regions(
        self, points: Matrix, support: Batch, solved: Batch, started: Batch
    ) -> Regions:
        return ScannedRegions(points, support, solved, self.scanner, self.rules)


@dataclass(frozen=True, eq=False)
class ScannedRegions:
    """For each sample of `solved`, the atoms a with |a · r| > l1, for its row r of `points`."""

    points: Matrix
    #: The atoms that the points are made of.
    support: Batch
    solved: Batch
    scanner: Scanner
    rules: Rules

    def hold_nothing_new(self) -> BoolArray:
        edge = self.rules.edge(self.solved.l1)
        return ~self.scanner.any_above(self.points, edge, exclude=_taken(self.solved))

    def deepest_atoms(self, room: IntArray, beside: Batch) -> tuple[IntArray, BoolArray]:
        """One scan answers both questions."""
        solved, room = self.solved, np.maximum(room, 1)
        edge = self.rules.edge(solved.l1)
        found = self.scanner.largest(
            self.points,
            room,
            exclude=_taken(beside),
            floor=self.rules.reach(solved.l1),
            watershed=edge,
            recipe=self.support.working.residual_recipe(solved.samples),
            # With no cap, the choice among near ties changes only the route to the optimum.
            rough=self.rules.max_iter is None,
        )
        inside = found.values > edge[:, None]
        settled = inside.sum(axis=1) < room  # if the scan is full, more may lie inside
        _unsettle_newcomers(found.indices, inside, solved.working.indices, settled)
        return found.indices, settled


def _taken(batch: Batch) -> IntArray:
    """The atoms that a scan must pass over: the working set, and the sample itself."""
    return np.column_stack([batch.samples, batch.working.indices])


@loop_kernel
def _unsettle_newcomers(
    entering: IntArray, inside: BoolArray, working: IntArray, settled: BoolArray
) -> None:
    """Clear `settled` for each row in which an atom inside the region is not in the working set."""
    for row in range(len(settled)):
        for place in range(entering.shape[1]):
            if settled[row] and inside[row, place]:
                matches = 0
                for j in range(working.shape[1]):
                    matches += working[row, j] == entering[row, place]
                settled[row] = matches > 0
