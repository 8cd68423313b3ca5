"""The oracle regions of a batch of samples, and the scans that look into them."""

from dataclasses import dataclass

import numpy as np

from sscbench.arrays import BoolArray, IntArray, Matrix
from sscbench.numerics import Scanner, loop_kernel
from sscbench_ensc.batch import Batch
from sscbench_ensc.rules import Rules


@dataclass(frozen=True, eq=False)
class OracleRegions:
    """For each sample of `solved`, the atoms a with |a · r| > l1, for its row r of `points`."""

    points: Matrix
    #: The atoms that the points are made of.
    support: Batch
    solved: Batch
    scanner: Scanner
    rules: Rules

    def hold_nothing_new(self) -> BoolArray:
        """Whether each region's atoms are all in the working set."""
        edge = self.rules.edge(self.solved.l1)
        return ~self.scanner.any_above(self.points, edge, exclude=_taken(self.solved))

    def deepest_atoms(self, room: IntArray, beside: Batch) -> tuple[IntArray, BoolArray]:
        """Up to `room` atoms that are not in `beside`, and `hold_nothing_new` at no more cost."""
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
        settled = inside.sum(axis=1) < room  # or more may lie inside than were found
        _unsettle_newcomers(found.indices, inside, solved.working.indices, settled)
        return found.indices, settled


def _taken(batch: Batch) -> IntArray:
    """A sample may not represent itself."""
    return np.column_stack([batch.samples, batch.working.indices])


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
