"""ORGEN, the paper's Algorithm 1, for a batch of samples at a time.

The objective is divided by γ throughout: l1 = λ/γ and l2 = (1 − λ)/γ. The oracle point δ is then
the residual r times γ, and an atom a lies in the oracle region when |a · r| > l1.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sscbench import Solver, Subproblems
from sscbench.arrays import BoolArray, FloatArray, IntArray
from sscbench.numerics import Scanner, SparseRows, loop_kernel
from sscbench_ensc.method import ROUNDS_WITH_DROPPING

# An atom on the region's very edge, up to rounding, does not count as inside.
_EDGE = 1 + 1e-10
# With no cap, spare places go to atoms this near the region: they often enter it next.
_NEAR = 0.85


@dataclass(frozen=True, eq=False)
class Batch:
    """Samples under way: their weights, and their working sets with the latest coefficients."""

    samples: IntArray
    l1: FloatArray
    working: SparseRows

    def __getitem__(self, rows: slice | BoolArray) -> Batch:
        return Batch(self.samples[rows], self.l1[rows], self.working[rows])

    @staticmethod
    def join(batches: Sequence[Batch]) -> Batch:
        """All their samples in one batch."""
        return Batch(
            np.concatenate([batch.samples for batch in batches]),
            np.concatenate([batch.l1 for batch in batches]),
            SparseRows.stack([batch.working for batch in batches]),
        )


@dataclass(frozen=True, eq=False)
class Orgen:
    """What all batches share."""

    scanner: Scanner
    solver: Solver
    l1_ratio: float
    working_set: int
    max_iter: int | None
    gram: FloatArray | None = None

    def step(self, batch: Batch, iteration: int) -> tuple[Batch, BoolArray, Batch]:
        """Run one round. Return the finished samples, which of them are optimal, and the rest."""
        X, samples, working = self.scanner.atoms, batch.samples, batch.working

        # Solve on the working set T, and find the oracle point.
        l2 = batch.l1 * (1 - self.l1_ratio) / self.l1_ratio
        problems = Subproblems(X, samples, batch.l1, l2, working.indices, working.values, self.gram)
        values, solved = self.solver.solve_many(problems)
        working = SparseRows(working.indices, values)
        support = working.where(values != 0)
        residuals = support.residuals(X, samples)
        edge = batch.l1 * _EDGE

        if iteration == self.max_iter:
            tried = np.column_stack([samples, working.indices])
            optimal = solved & ~self.scanner.any_above(residuals, edge, exclude=tried)
            return Batch(samples, batch.l1, support), optimal, batch[:0]

        # The next T is the support and the atoms deepest in the oracle region. For λ < 1 the
        # support lies in the region; for λ = 1 it lies on the edge, and must be kept by name.
        kept = support if iteration < ROUNDS_WITH_DROPPING else working
        room = self._room(kept.counts)
        entering = self.scanner.largest(
            residuals,
            np.maximum(room, 1),
            exclude=np.column_stack([samples, kept.indices]),
            floor=edge if self.max_iter else _NEAR * edge,
            watershed=edge,
            recipe=support.residual_recipe(samples),
            rough=self.max_iter is None,
        )

        # Stop when the region holds no atom from outside T, or when a capped set is full.
        inside = entering.values > edge[:, None]
        settled = inside.sum(axis=1) < np.maximum(room, 1)
        _unsettle_newcomers(entering.indices, inside, working.indices, settled)
        done = settled | (room == 0)
        finished = Batch(samples, batch.l1, support)[done]
        rest = Batch(samples[~done], batch.l1[~done], _united(kept[~done], entering[~done]))
        return finished, (solved & settled)[done], rest

    def _room(self, n_kept: IntArray) -> IntArray:
        room = self.working_set - n_kept
        return np.maximum(room, 0 if self.max_iter else n_kept + 4)


def _united(kept: SparseRows, entering: SparseRows) -> SparseRows:
    indices = np.hstack([kept.indices, entering.indices])
    values = np.hstack([kept.values, np.zeros(entering.values.shape)])
    return SparseRows(indices, values).where(indices >= 0)


@loop_kernel
def _unsettle_newcomers(
    entering: IntArray, inside: BoolArray, working: IntArray, settled: BoolArray
) -> None:
    for row in range(len(settled)):
        for place in range(entering.shape[1]):
            if settled[row] and inside[row, place]:
                matches = 0
                for j in range(working.shape[1]):
                    matches += working[row, j] == entering[row, place]
                settled[row] = matches > 0
