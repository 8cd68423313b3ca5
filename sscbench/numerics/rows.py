"""Sparse rows in padded arrays, the form in which scans and solvers exchange their results."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from sscbench.arrays import BoolArray, FloatArray, IntArray, Matrix
from sscbench.numerics.jit import loop_kernel
from sscbench.numerics.samples import as_rows, pair_products


@dataclass(frozen=True, eq=False)
class SparseRows:
    """`indices` and `values`, both of shape (n_rows, width). An index of -1 is an empty place."""

    indices: IntArray
    values: FloatArray

    def __getitem__(self, rows: slice | IntArray | BoolArray) -> SparseRows:
        return SparseRows(self.indices[rows], self.values[rows])

    @property
    def counts(self) -> IntArray:
        """The number of entries in each row."""
        return np.asarray(np.count_nonzero(self.indices >= 0, axis=1))

    def where(self, keep: BoolArray) -> SparseRows:
        """The entries that `keep` marks, moved to the front, in as few columns as they need."""
        keep = keep & (self.indices >= 0)
        counts = np.count_nonzero(keep, axis=1)
        filled = np.arange(counts.max(initial=0)) < counts[:, None]
        kept = SparseRows(np.full(filled.shape, -1), np.zeros(filled.shape))
        kept.indices[filled], kept.values[filled] = self.indices[keep], self.values[keep]
        return kept

    def residuals(self, atoms: Matrix, targets: IntArray) -> Matrix:
        """Return `atoms[targets]` minus each row's combination of atoms, sparse if they are."""
        if sparse.issparse(atoms):
            recipe = self.residual_recipe(targets)
            used, starts = recipe.indices >= 0, np.r_[0, np.cumsum(recipe.counts)]
            parts = (recipe.values[used], recipe.indices[used], starts)
            return as_rows(sparse.csr_array(parts, (len(targets), atoms.shape[0]))) @ atoms
        residuals = atoms[targets].astype(np.float64, copy=False)
        indices, values = np.ascontiguousarray(self.indices), np.ascontiguousarray(self.values)
        _subtract_combinations(atoms, indices, values, residuals)
        return residuals

    def residual_recipe(self, targets: IntArray) -> SparseRows:
        """Return the `residuals` as coefficients on the atoms: a `recipe` for a `Scanner`."""
        ones = np.ones(len(targets))
        return SparseRows(np.c_[targets, self.indices], np.c_[ones, -self.values])

    @staticmethod
    def stack(parts: Sequence[SparseRows]) -> SparseRows:
        """The parts' rows, one below the other."""
        width = max(part.indices.shape[1] for part in parts)

        def widened(array: NDArray[Any], fill: int) -> NDArray[Any]:
            return np.pad(array, ((0, 0), (0, width - array.shape[1])), constant_values=fill)

        return SparseRows(
            np.concatenate([widened(part.indices, -1) for part in parts]),
            np.concatenate([widened(part.values, 0) for part in parts]),
        )

    @staticmethod
    def assemble(parts: Sequence[tuple[IntArray, SparseRows]], n_samples: int) -> Matrix:
        """A square CSR matrix from pairs of row numbers and their entries."""
        counts = np.zeros(n_samples + 1, dtype=np.int64)
        for rows, part in parts:
            counts[rows + 1] = part.counts
        starts = np.cumsum(counts)
        index_type = np.int32 if starts[-1] < 2**31 else np.int64
        indices, values = np.empty(starts[-1], dtype=index_type), np.empty(starts[-1])
        for rows, part in parts:
            used = part.indices >= 0
            places = (starts[rows, None] + np.cumsum(used, axis=1) - 1)[used]
            indices[places], values[places] = part.indices[used], part.values[used]
        matrix = sparse.csr_array(
            (values, indices, starts.astype(index_type)), (n_samples, n_samples)
        )
        matrix.sort_indices()
        return matrix


def row_dots(queries: Matrix, atoms: Matrix, indices: IntArray) -> FloatArray:
    """`queries[i] · atoms[indices[i, j]]` in float64, and 0 at empty places."""
    dots = np.zeros(indices.shape)
    if sparse.issparse(atoms):
        used, queries = indices >= 0, as_rows(sparse.csr_array(queries))
        dots[used] = pair_products(queries, np.nonzero(used)[0], as_rows(atoms), indices[used])
    else:
        _fill_dots(as_rows(queries), atoms, np.ascontiguousarray(indices), dots)
    return dots


@loop_kernel
def _fill_dots(queries: FloatArray, atoms: FloatArray, indices: IntArray, out: FloatArray) -> None:
    for row in range(indices.shape[0]):
        for place in range(indices.shape[1]):
            atom, total = indices[row, place], 0.0
            if atom >= 0:
                for j in range(atoms.shape[1]):
                    total += queries[row, j] * atoms[atom, j]
                out[row, place] = total


@loop_kernel
def _subtract_combinations(
    atoms: FloatArray, indices: IntArray, values: FloatArray, out: FloatArray
) -> None:
    for row in range(indices.shape[0]):
        for place in range(indices.shape[1]):
            atom, value = indices[row, place], values[row, place]
            if atom >= 0:
                for j in range(atoms.shape[1]):
                    out[row, j] -= value * atoms[atom, j]
