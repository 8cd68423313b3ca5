"""Each sample's γ and first working set."""

from dataclasses import dataclass

import numpy as np

from sscbench import Context
from sscbench.arrays import IntArray
from sscbench.numerics import Scanner, SparseRows, ridge_factor
from sscbench_ensc.active_set import Batch
from sscbench_ensc.method import EnscOrgen

# Below this a sample is orthogonal to all others but for rounding, and its coefficients are zero.
_LEAST_COHERENCE = 1e-14


@dataclass(frozen=True, eq=False)
class Starter:
    """Opens batches. `ridge` scans atoms whose inner products are the ridge coefficients."""

    method: EnscOrgen
    scanner: Scanner
    ridge: Scanner | None

    @classmethod
    def create(cls, method: EnscOrgen, scanner: Scanner, context: Context) -> "Starter":
        """Prepare the start that the method asks for."""
        if method.init == "knn":
            return cls(method, scanner, None)
        # The authors' code starts from this one γ for all samples.
        gamma = method.gamma or 100 * method.alpha * method.l1_ratio
        return cls(method, scanner, Scanner(ridge_factor(scanner.atoms, 1 / gamma), context))

    def open(self, samples: IntArray, size: int) -> Batch:
        """A batch with working sets of `size` atoms and zero coefficients."""
        method, X = self.method, self.scanner.atoms
        first = self.ridge or self.scanner
        itself = SparseRows(samples[:, None], np.ones((len(samples), 1)))
        # With no cap, the start changes only the route to the optimum.
        rough = method.max_iter is None
        found = first.largest(
            first.atoms[samples], size, exclude=samples, floor=0, recipe=itself, rough=rough
        )
        if method.gamma is not None:
            l1 = np.full(len(samples), method.l1_ratio / method.gamma)
        else:
            nearest = found
            if self.ridge:
                nearest = self.scanner.largest(
                    X[samples], 1, exclude=samples, floor=0, recipe=itself
                )
            # γ₀ = λ/coherence, so l1 = λ/(αγ₀) = coherence/α.
            coherence = nearest.values.max(axis=1, initial=0)
            l1 = np.where(coherence > _LEAST_COHERENCE, coherence / method.alpha, 1.0)
        return Batch(samples, l1, SparseRows(found.indices, np.zeros(found.indices.shape)))
