"""How ORGEN's working set changes from round to round, beyond what the paper prescribes."""

from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from sscbench.arrays import FloatArray, IntArray

Level = TypeVar("Level", float, FloatArray)
Atoms = TypeVar("Atoms")

# The sets shrink and grow for this many rounds, and then only grow. So ORGEN ends even with a
# solver that is too inexact for the objective to fall.
_ROUNDS_WITH_DROPPING = 30
# The relative error of a product in float64, with a wide margin.
_ROUNDING = 1e-10
# An atom that is this near to the region's edge may enter too. That trades larger subproblems for
# fewer scans, and never changes the optimum.
_NEAR = 0.85


@dataclass(frozen=True)
class Rules:
    """Working sets of `size` atoms. With no `max_iter` they outgrow it where they must."""

    size: int
    max_iter: int | None

    @staticmethod
    def edge(l1: Level) -> Level:
        """An atom is in the oracle region if |a · r| is above this, by more than rounding."""
        return l1 * (1 + _ROUNDING)

    def reach(self, l1: Level) -> Level:
        """Atoms with |a · r| above this may enter the working set.

        With no cap that includes atoms just outside the region, which are often inside it next.
        """
        return self.edge(l1) * (1.0 if self.max_iter else _NEAR)

    @staticmethod
    def kept(support: Atoms, working: Atoms, iteration: int) -> Atoms:
        """The atoms that stay in the working set.

        The support is kept explicitly, since for λ = 1 it lies on the region's edge, not inside.
        """
        return support if iteration < _ROUNDS_WITH_DROPPING else working

    def room(self, n_kept: IntArray | int) -> IntArray:
        """How many atoms may enter beside those kept."""
        return np.asarray(np.maximum(self.size - n_kept, 0 if self.max_iter else n_kept + 4))
