"""Subspace clustering by orthogonal matching pursuit (Dyer et al., 2013; You et al., 2016)."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Annotated, ClassVar

import numpy as np

from sscbench import Affinity, Context, Range
from sscbench.arrays import FloatArray, IntArray
from sscbench_baselines.presets import Presets, paper_presets
from sscbench_baselines.scanning import ScanningBuilder, rows_by_batch

if TYPE_CHECKING:
    from sscbench.numerics import Scanner, SparseRows


@dataclass
class Omp(ScanningBuilder):
    """Orthogonal matching pursuit: represent each sample greedily by a few others.

    Row j of the (n_samples, n_samples) result approximately minimises ‖x_j − cX‖ with at most
    `n_nonzero` entries. A sample stops early once its squared residual is below `tol`.
    """

    name = "omp"
    deterministic = True
    presets: ClassVar[Presets] = paper_presets(n_nonzero=(2, 22, 10, 15))
    splits_by_rows = True

    n_nonzero: Annotated[int, Range(at_least=1)] = 10
    tol: Annotated[float, Range(at_least=0)] = 1e-6

    def build(self, X: FloatArray, context: Context) -> Affinity:
        from sscbench.numerics import Scanner

        scanner, n_steps = Scanner(X, context), min(self.n_nonzero, *X.shape)
        # A batch takes `n_steps` scans and holds as many vectors per sample.
        size = min(scanner.batch_size, max(48, int(1e11 / (X.size * n_steps))))
        size = max(1, min(size, int(2e7 / (X.shape[1] * n_steps))))
        pursue, batches = (
            partial(self._pursue, scanner, n_steps),
            scanner.batches(context.rows, size),
        )
        return Affinity.from_coefficients(rows_by_batch(pursue, batches, len(X), context))

    def _pursue(self, scanner: Scanner, n_steps: int, samples: IntArray) -> SparseRows:
        from sscbench.numerics import SparseRows
        from sscbench_baselines.orthogonal import split_off

        X, n = scanner.atoms, len(samples)
        # The chosen atoms are `triangle.T @ basis`, and the fit is `coordinates @ basis`.
        basis, coordinates = np.zeros((n, n_steps, X.shape[1])), np.zeros((n, n_steps))
        triangle = np.tile(np.eye(n_steps), (n, 1, 1))
        chosen, residuals = np.full((n, n_steps), -1), X[samples]
        for step in range(n_steps):
            # The floor keeps out atoms that the chosen ones already span.
            found = scanner.largest(residuals, 1, exclude=np.c_[samples, chosen], floor=1e-13)
            if found.indices.shape[1] == 0:
                break
            chosen[:, step], is_open = found.indices[:, 0], found.indices[:, 0] >= 0
            atoms = X[chosen[:, step]] * is_open[:, None]
            triangle[:, :step, step], rest = split_off(atoms, basis, step)
            triangle[is_open, step, step] = np.linalg.norm(rest[is_open], axis=1)
            basis[:, step] = rest / triangle[:, step, step, None]
            coordinates[:, step] = np.vecdot(basis[:, step], residuals)
            residuals -= coordinates[:, step, None] * basis[:, step]
            residuals[np.vecdot(residuals, residuals) < self.tol] = 0  # a zero query is skipped
        values = np.linalg.solve(triangle, coordinates[..., None])[..., 0]
        return SparseRows(chosen, np.asarray(values, dtype=np.float64))
