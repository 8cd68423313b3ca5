"""An index of the atoms, for scans whose cost does not grow with their number."""

from copy import copy
from typing import Self

import numpy as np
from scipy import sparse

from sscbench.api.context import Context
from sscbench.arrays import FloatArray, IntArray, Matrix
from sscbench.errors import InputError
from sscbench.numerics.rows import SparseRows
from sscbench.numerics.samples import as_rows, dense, unit_rows
from sscbench.numerics.scan.dense_scan import DenseAtoms
from sscbench.numerics.scan.packing import TILE
from sscbench.numerics.scan.scanner import Scanner
from sscbench.numerics.scan.search import Request, Search
from sscbench.numerics.threads import blocks_of, map_blocks

_CELL_SIZE, _TRAINING_PER_CELL, _TRAINING_ROUNDS = 224, 64, 6
# Cells visited for up to `_ATOMS_PER_VISIT` wanted atoms. More atoms visit more, in proportion.
_NEAR_SUBJECT, _NEAR_QUERY, _ATOMS_PER_VISIT = 8, 3, 64
# An index of fewer atoms would skip too few to pay.
_INDEXED_FROM = 3000


class CellScanner(Scanner):
    """A `Scanner` of dense atoms that looks only into a few cells, and so may miss atoms.

    The cells come from k-means under |cosine|, seeded by the context. A query concerns its first
    excluded atom, and visits the cells nearest to that atom and those nearest to itself.
    Up to 3,000 atoms there are no cells, and scans are exact.
    """

    def __init__(self, atoms: FloatArray, context: Context) -> None:
        if sparse.issparse(atoms):
            raise InputError("Cells need dense atoms. A plain Scanner indexes sparse ones.")
        self._axes: Scanner | None = None
        if len(atoms) <= _INDEXED_FROM:
            super().__init__(atoms, context)
            return
        self.atoms, self._threads = as_rows(atoms), context.threads
        cells = _cells(self.atoms, context)
        self._held: DenseAtoms = DenseAtoms(self.atoms, context, False, cells)
        axes = np.array([_axis(self.atoms[cell]) for cell in cells])
        self._axes = Scanner(axes, context)
        self._home = np.empty(len(self.atoms), dtype=np.int64)
        self._home[self._held.order] = np.repeat(np.arange(len(cells)), [*map(len, cells)])

    @property
    def batch_size(self) -> int:
        """Enough queries that several share each visit."""
        if self._axes is None:
            return super().batch_size
        return int(np.clip(3e6 / len(self._axes.atoms), 480, 1920))

    @property
    def is_exact(self) -> bool:
        return self._axes is None

    def everywhere(self) -> Self:
        """An exact scanner that shares these packed atoms."""
        whole = copy(self)
        whole._axes = None
        return whole

    def _scan(
        self, queries: Matrix, request: Request, recipe: SparseRows | None
    ) -> tuple[Search, FloatArray]:
        if self._axes is None:
            return super()._scan(queries, request, recipe)
        subjects, queries = request.exclude[:, 0], as_rows(dense(queries))
        visits, anchors = self._home[subjects, None], self.atoms[subjects]
        effort = np.maximum(request.k / _ATOMS_PER_VISIT, 1)
        for points, count in ((anchors, _NEAR_SUBJECT), (queries, _NEAR_QUERY)):
            nearest = self._axes.largest(points, (count * effort).astype(int), exclude=visits)
            visits = np.c_[visits, nearest.indices]
        return self._held.scan(queries, request, None, visits)


def _cells(atoms: FloatArray, context: Context) -> list[IntArray]:
    """The atoms of each cell. None is empty, and each fits a tile."""
    n_cells = -(-len(atoms) // _CELL_SIZE)
    training = atoms[context.random_state.permutation(len(atoms))[: _TRAINING_PER_CELL * n_cells]]
    axes = training[:n_cells]
    for _ in range(_TRAINING_ROUNDS):
        owners = _nearest_axes(training, axes, context)
        signs = np.sign(np.vecdot(training, axes[owners]))
        members = sparse.csc_array(
            (signs, owners, np.arange(len(owners) + 1)), (n_cells, len(owners))
        )
        axes = unit_rows(members @ training)
    owners = _nearest_axes(atoms, axes, context)
    groups = np.split(np.argsort(owners, kind="stable"), np.cumsum(np.bincount(owners))[:-1])
    return [cell for group in groups if len(group) for cell in _halved(atoms, group)]


def _nearest_axes(points: FloatArray, axes: FloatArray, context: Context) -> IntArray:
    scanner = Scanner(axes, context)

    def nearest(rows: slice) -> IntArray:
        nothing = np.full(rows.stop - rows.start, -1)
        return np.asarray(
            scanner.largest(points[rows], 1, exclude=nothing).indices.max(1, initial=0)
        )

    return np.concatenate(map_blocks(nearest, blocks_of(len(points), 480), context, stage=None))


def _halved(atoms: FloatArray, cell: IntArray) -> list[IntArray]:
    """Parts that fit a tile, by the angle to the member that lies farthest out."""
    if len(cell) <= TILE:
        return [cell]
    members = atoms[cell]
    outermost = members[np.abs(np.vecdot(members, _axis(members))).argmin()]
    order = cell[np.argsort(np.abs(np.vecdot(members, outermost)), kind="stable")]
    return [part for half in np.array_split(order, 2) for part in _halved(atoms, half)]


def _axis(members: FloatArray) -> FloatArray:
    """Their mean direction, whatever their signs."""
    axis = members[0]
    for _ in range(2):
        axis = np.einsum("i,ij->j", np.sign(np.vecdot(members, axis)), members)
    return np.asarray(axis / (np.linalg.norm(axis) or 1.0))
