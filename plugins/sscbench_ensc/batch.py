"""Samples on their way through ORGEN."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sscbench.arrays import BoolArray, FloatArray, IntArray
from sscbench.numerics import SparseRows


@dataclass(frozen=True, eq=False)
class Batch:
    """Samples under way, each with its weight l1, its working set and its latest coefficients."""

    samples: IntArray
    l1: FloatArray
    working: SparseRows

    def __getitem__(self, rows: slice | BoolArray) -> Batch:
        return Batch(self.samples[rows], self.l1[rows], self.working[rows])

    def support(self) -> Batch:
        """The same, with only the atoms whose coefficients are not zero."""
        return Batch(self.samples, self.l1, self.working.where(self.working.values != 0))

    def joined_by(self, atoms: IntArray) -> Batch:
        """The same, with a row of further atoms for each sample, at zero."""
        indices = np.hstack([self.working.indices, atoms])
        values = np.hstack([self.working.values, np.zeros(atoms.shape)])
        return Batch(self.samples, self.l1, SparseRows(indices, values).where(indices >= 0))

    @staticmethod
    def join(batches: Sequence[Batch]) -> Batch:
        """All their samples in one batch."""
        return Batch(
            np.concatenate([batch.samples for batch in batches]),
            np.concatenate([batch.l1 for batch in batches]),
            SparseRows.stack([batch.working for batch in batches]),
        )
