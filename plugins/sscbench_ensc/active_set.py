"""ORGEN, the paper's Algorithm 1, for a batch of samples at a time.

The objective is divided by γ throughout: l1 = λ/γ and l2 = (1 − λ)/γ. The oracle point δ is then
the residual r times γ, and an atom a lies in the oracle region when |a · r| > l1.
"""

from dataclasses import dataclass

import numpy as np

from sscbench import Solver, Subproblems
from sscbench.arrays import BoolArray, FloatArray
from sscbench.numerics import Scanner, SparseRows
from sscbench_ensc.batch import Batch
from sscbench_ensc.region import OracleRegions
from sscbench_ensc.rules import Rules


@dataclass(frozen=True, eq=False)
class Orgen:
    """What all batches share."""

    scanner: Scanner
    solver: Solver
    l1_ratio: float
    rules: Rules
    gram: FloatArray | None = None
    usual_support: float = 0.0

    def step(self, batch: Batch, iteration: int) -> tuple[Batch, BoolArray, Batch]:
        """Run one round. Return the finished samples, which of them are optimal, and the rest."""
        # 1. Solve on the working set T.
        solved, converged = self._solve(batch)
        if self.scanner.is_exact or self.rules.max_iter:
            return self._advance(solved, converged, iteration)
        settled = self.rules.has_settled(batch.working.values, solved.working.values)
        if settled.all():
            return solved.support(), converged, batch[:0]
        done, optimal, rest = self._advance(solved[~settled], converged[~settled], iteration)
        done = Batch.join([solved[settled].support(), done])
        return done, np.r_[converged[settled], optimal], rest

    def _advance(
        self, batch: Batch, converged: BoolArray, iteration: int
    ) -> tuple[Batch, BoolArray, Batch]:
        support = batch.support()

        # 2. The oracle point: what the solution leaves of the sample.
        points = support.working.residuals(self.scanner.atoms, batch.samples)

        # 3. The oracle region. The next T is the support, and the atoms deepest in the region.
        regions = OracleRegions(points, support, batch, self.scanner, self.rules)
        if iteration == self.rules.max_iter:
            return support, converged & regions.hold_nothing_new(), batch[:0]
        kept = self.rules.kept(support, batch, iteration)
        room = self.rules.room(kept.working.counts)
        entering, nothing_new = regions.deepest_atoms(room, beside=kept)

        # 4. Stop when the region holds no atom from outside T, or when a capped T is full.
        done = nothing_new | (room == 0)
        optimal = converged & nothing_new
        return support[done], optimal[done], kept[~done].joined_by(entering[~done])

    def _solve(self, batch: Batch) -> tuple[Batch, BoolArray]:
        atoms, start = batch.working.indices, batch.working.values
        l1, l2 = batch.l1, batch.l1 * (1 - self.l1_ratio) / self.l1_ratio
        aids = self.gram, self.usual_support
        problems = Subproblems(self.scanner.atoms, batch.samples, l1, l2, atoms, start, *aids)
        if isinstance(problems.atoms, np.ndarray) or self.solver.declares("accepts_sparse"):
            values, converged = self.solver.solve_many(problems)
        else:  # one by one, each on the features that its atoms have
            values, converged = Solver.solve_many(self.solver, problems)
        return Batch(batch.samples, l1, SparseRows(atoms, values)), converged
