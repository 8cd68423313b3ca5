"""ORGEN, the paper's Algorithm 1, for a batch of problems at a time.

The paper's objective is divided by γ throughout, so that l1 = λ/γ and l2 = (1 − λ)/γ. Its oracle
point δ is then γ times the residual r, and an atom a lies in the oracle region when |a · r| > l1.
"""

from abc import ABC, abstractmethod
from typing import NamedTuple, Protocol

from sscbench.arrays import BoolArray, IntArray, Matrix
from sscbench_ensc.batch import Batch
from sscbench_ensc.rules import Rules


class Round(NamedTuple):
    """The problems that ended, which of those are at their optimum, and those that go on."""

    done: Batch
    is_optimal: BoolArray
    rest: Batch


class Regions(Protocol):
    """The oracle region of each problem in a batch."""

    def hold_nothing_new(self) -> BoolArray:
        """Whether all the atoms in each region are in the working set that was solved."""

    def deepest_atoms(self, room: IntArray, beside: Batch) -> tuple[IntArray, BoolArray]:
        """Up to `room` atoms for each problem that are not in `beside`, and `hold_nothing_new`."""


class Orgen(ABC):
    """The algorithm. A subclass says where the atoms are, and how they are searched."""

    rules: Rules

    def step(self, batch: Batch, iteration: int) -> Round:
        """One pass of the loop in lines 2 to 7. A new batch holds the working sets T of line 1."""
        # Line 3: solve the elastic net on the atoms in T, with any solver.
        solved, converged = self.solve(batch)
        support = solved.support()

        # Line 4: compute the oracle point, from what that solution leaves unexplained.
        points = self.oracle_points(support)

        # Line 5: the next T holds the atoms in the oracle region. Those of the support are in it,
        # and are kept. Of the others, only as many enter as there is room for, the deepest first.
        regions = self.oracle_regions(points, support, solved, started=batch)
        if iteration == self.rules.max_iter:
            return Round(support, converged & regions.hold_nothing_new(), batch[:0])
        kept = self.rules.kept(support, solved, iteration)
        room = self.rules.room(kept.working.counts)
        entering, nothing_new = regions.deepest_atoms(room, beside=kept)

        # Line 6: stop if the region holds no atom from outside T. The solution on T is then the
        # solution on all atoms. With `max_iter`, T is capped, and a full one also stops.
        done = nothing_new | (room == 0)
        rest = kept[~done].joined_by(entering[~done])
        return Round(support[done], (converged & nothing_new)[done], rest)

    @abstractmethod
    def solve(self, batch: Batch) -> tuple[Batch, BoolArray]:
        """The batch with optimal coefficients on its working sets, and which solves converged."""

    @abstractmethod
    def oracle_points(self, support: Batch) -> Matrix:
        """The residual of each problem, in shape (n_problems, n_features)."""

    @abstractmethod
    def oracle_regions(
        self, points: Matrix, support: Batch, solved: Batch, started: Batch
    ) -> Regions:
        """The regions around those points. `started` has the coefficients before this round."""
