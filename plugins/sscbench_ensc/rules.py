"""How ORGEN's working set changes from round to round, for one problem and for a batch alike."""

from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from sscbench.arrays import BoolArray, FloatArray, IntArray

Level = TypeVar("Level", float, FloatArray)
Atoms = TypeVar("Atoms")

# The sets shrink and grow for this many rounds, then only grow. That makes ORGEN end even
# with a solver too inexact for the objective to fall.
_ROUNDS_WITH_DROPPING = 30
_ROUNDING = 1e-10
_NEAR = 0.85
_SETTLED = 0.6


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
        """Atoms above this may enter. With no cap, near misses do: they often lie inside next."""
        return self.edge(l1) * (1.0 if self.max_iter else _NEAR)

    @staticmethod
    def kept(support: Atoms, working: Atoms, iteration: int) -> Atoms:
        """The atoms that stay.

        For λ < 1 the support lies in the region; for λ = 1 it lies on the edge, and must be kept
        by name.
        """
        return support if iteration < _ROUNDS_WITH_DROPPING else working

    @staticmethod
    def has_settled(before: FloatArray, after: FloatArray) -> BoolArray:
        """Whether a round kept most of each row. An approximate search goes no further then."""
        moved = np.linalg.norm(after - before, axis=1)
        return np.asarray(moved < _SETTLED * np.linalg.norm(after, axis=1))

    def room(self, n_kept: IntArray | int) -> IntArray:
        """How many atoms may enter beside those kept."""
        return np.asarray(np.maximum(self.size - n_kept, 0 if self.max_iter else n_kept + 4))
