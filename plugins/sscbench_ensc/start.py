"""Each sample's γ and first working set."""

from dataclasses import dataclass, replace

import numpy as np

from sscbench import Context
from sscbench.arrays import BoolArray, IntArray
from sscbench.numerics import Scanner, SparseRows, ridge_factor, row_dots
from sscbench_ensc.batch import Batch
from sscbench_ensc.rules import Rules

# Below this a sample is orthogonal to all others but for rounding, and its coefficients are zero.
_MIN_COHERENCE = 1e-14


@dataclass(frozen=True, eq=False)
class Starter:
    """Makes new batches, which is line 1 of the paper's algorithm.

    `ridge`, if it is set, scans vectors whose inner products are the ridge coefficients.
    """

    scanner: Scanner
    l1_ratio: float
    alpha: float
    gamma: float | None
    ridge: Scanner | None = None

    def from_ridge(self, context: Context) -> "Starter":
        """Start from the largest ridge coefficients instead of the nearest neighbours."""
        # The authors' code starts from this one γ for all samples.
        gamma = self.gamma or 100 * self.alpha * self.l1_ratio
        atoms = self.scanner.atoms
        context.require_memory(8 * 3 * atoms.shape[0] * min(atoms.shape), "init=ridge")
        factor = ridge_factor(atoms, 1 / gamma, context)
        return replace(self, ridge=type(self.scanner)(factor, context))

    def open(self, samples: IntArray, rules: Rules) -> Batch:
        """A batch with full working sets and zero coefficients."""
        X, first = self.scanner.atoms, self.ridge or self.scanner
        itself = SparseRows(samples[:, None], np.ones((len(samples), 1)))
        # With no cap, the start changes only the route to the optimum.
        rough = rules.max_iter is None
        found = first.largest(
            first.atoms[samples], rules.size, exclude=samples, floor=0, recipe=itself, rough=rough
        )
        if self.gamma is not None:
            l1 = np.full(len(samples), self.l1_ratio / self.gamma)
        else:
            nearest = found
            if self.ridge:
                nearest = self.scanner.largest(
                    X[samples], 1, exclude=samples, floor=0, recipe=itself
                )
            # γ₀ = λ/coherence, so l1 = λ/(αγ₀) = coherence/α.
            coherence = nearest.values.max(axis=1, initial=0)
            l1 = np.where(coherence > _MIN_COHERENCE, coherence / self.alpha, 1.0)
        return Batch(samples, l1, SparseRows(found.indices, np.zeros(found.indices.shape)))

    def would_hold(self, batch: Batch, size: int) -> BoolArray:
        """Whether a first working set of `size` atoms is sure to hold each sample's atoms."""
        first, atoms = self.ridge or self.scanner, batch.working.indices
        queries = first.atoms[batch.samples]
        scores = np.abs(row_dots(queries, first.atoms, atoms))
        weakest = np.where(atoms >= 0, scores, np.inf).min(axis=1, initial=np.inf) * (1 - 1e-9)
        # Few atoms pass that floor, so this is far cheaper than finding the set itself.
        as_strong = first.largest(queries, size + 1, exclude=batch.samples, floor=weakest)
        return np.asarray((as_strong.counts <= size) & (weakest > 0))
