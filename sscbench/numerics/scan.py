"""Find the atoms most correlated with many queries at once, exactly, without an N×N matrix."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from sscbench.arrays import BoolArray, FloatArray, IntArray
from sscbench.context import Context
from sscbench.numerics.cones import Cones, enclose, split_into_tiles
from sscbench.numerics.microkernel import FLOAT32, FLOAT64, HAS_INT16, INT16
from sscbench.numerics.packing import TILE, pack_atoms, pack_queries, rounding_bound
from sscbench.numerics.rows import SparseRows
from sscbench.numerics.selection import Search, new_search, scan_buffers, scan_tiles
from sscbench.numerics.threads import blas_threads, blocks_of, map_blocks

# Cones pay only where there are many tiles and few dimensions to spread over.
_CONES_FROM_ATOMS, _CONES_UP_TO_FEATURES = 16_000, 128
_PROBES = 12
_NO_BOUNDS = (np.empty((0, 0)), np.empty(0, dtype=np.int64))
_NO_RUNNING_SUMS = np.empty((0, 0, 0))


class Scanner:
    """Scans of fixed atoms, shape (n_atoms, n_features). Threads may share one.

    Products are taken in 16-bit integers or float32 and screened with a proven margin; close calls
    are decided in float64. The atoms found are therefore those of a float64 scan, whatever the
    batch, the thread count or the processor.
    """

    def __init__(self, atoms: FloatArray, context: Context, *, precise: bool = False) -> None:
        """`precise` takes every product in float64, for scores that crowd too closely."""
        self.atoms = np.require(atoms, np.float64, ["C", "W"])
        n_atoms, n_features = atoms.shape
        self._cones: Cones | None = None
        tiles = [np.arange(part.start, part.stop) for part in blocks_of(n_atoms, TILE)]
        if n_atoms >= _CONES_FROM_ATOMS and n_features <= _CONES_UP_TO_FEATURES:
            with blas_threads(1):
                tiles = split_into_tiles(self.atoms)
                self._cones = enclose(self.atoms, tiles)
        precision = FLOAT64 if precise else _cheapest_precision(self.atoms)
        self._packed, self._atom_error = pack_atoms(self.atoms, tiles, precision, context)
        self._longest = float(np.sqrt(np.einsum("ij,ij->i", atoms, atoms).max()))

    @property
    def batch_size(self) -> int:
        """Queries per call: enough to reuse each tile, few enough to answer Ctrl-C."""
        return int(np.clip(3e10 / self.atoms.size, 48, 480))

    def batches(self, rows: range | None = None, size: int | None = None) -> list[IntArray]:
        """Atom numbers in batches of neighbours, which skip the same tiles when used as queries."""
        ids = self._packed.ids
        rows = range(len(self.atoms)) if rows is None else rows
        ordered = ids[(ids >= rows.start) & (ids < rows.stop)]
        return [ordered[part] for part in blocks_of(len(ordered), size or self.batch_size)]

    def largest(
        self,
        queries: FloatArray,
        k: ArrayLike,
        *,
        exclude: IntArray,
        floor: ArrayLike = -1.0,
        watershed: ArrayLike = -1.0,
    ) -> SparseRows:
        """For each query, the at most `k` atoms with the largest |query · atom| above `floor`.

        `k`, `floor` and `watershed` are numbers, or one per query. `exclude` has a row of atoms to
        pass over per query. Ties go to the lower index, and a zero query finds nothing.

        The atoms come in order of index. Their values are |query · atom|, rounded; but a row's
        largest is exact, and each lies on the right side of `watershed`. `row_dots` gives them all.
        """
        search, norms = self._scan(queries, k, exclude, floor, watershed, stop_at_first=False)
        return _collect(search, norms)

    def any_above(self, queries: FloatArray, floor: ArrayLike, *, exclude: IntArray) -> BoolArray:
        """Whether some |query · atom| exceeds `floor`. A query leaves the scan at its first."""
        return self._scan(queries, 1, exclude, floor, -1.0, stop_at_first=True)[0].count > 0

    def projection_scan(self, n_queries: int) -> ProjectionScan:
        """Start scans against subspaces that grow by one direction at a time."""
        return ProjectionScan(self, n_queries)

    def _scan(
        self,
        queries: FloatArray,
        k: ArrayLike,
        exclude: IntArray,
        floor: ArrayLike,
        watershed: ArrayLike,
        stop_at_first: bool,
    ) -> tuple[Search, FloatArray]:
        norms = np.sqrt(np.einsum("ij,ij->i", queries, queries))
        factors = 1 / np.where(norms > 0, norms, 1)
        directions = np.ascontiguousarray(queries * factors[:, None])
        words, query_error = pack_queries(directions, np.ones(len(norms)), self._packed.precision)
        search = new_search(
            self.atoms,
            directions.reshape(len(norms), 1, -1),
            np.minimum(np.broadcast_to(k, len(norms)), len(self.atoms)).astype(np.int64),
            np.asarray(floor) * factors,
            np.asarray(watershed) * factors,
            _exclusions(exclude),
            self._atom_error + self._longest * query_error,
            stop_at_first,
        )
        bounds = self._cones.upper_bounds(directions) if self._cones else _NO_BOUNDS
        buffers = scan_buffers(len(norms))
        scan_tiles(search, self._packed, words, *bounds, _NO_RUNNING_SUMS, *buffers)
        return search, norms


class ProjectionScan:
    """Ranks atoms by the norm of their projection on a growing subspace per query.

    The squared norms are kept, so a step costs one product. They take 8 bytes a query and atom.
    """

    def __init__(self, scanner: Scanner, n_queries: int) -> None:
        self._scanner = scanner
        self._squares = np.zeros((len(scanner._packed.sizes), n_queries, TILE))
        self._query_error = 0.0
        #: Shape (n_queries, n_directions, n_features).
        self.basis = np.empty((n_queries, 0, scanner.atoms.shape[1]))

    def extend(self, directions: FloatArray, k: int, *, exclude: IntArray) -> SparseRows:
        """Add a direction per query, of unit norm and orthogonal to its others, or zero.

        Return each query's `k` best atoms, as `Scanner.largest` does.
        """
        scanner, ones = self._scanner, np.ones(len(directions))
        directions = np.ascontiguousarray(directions)
        self.basis = np.concatenate([self.basis, directions[:, None]], axis=1)
        words, error = pack_queries(directions, ones, scanner._packed.precision)
        self._query_error = max(self._query_error, error)
        each = scanner._atom_error + scanner._longest * self._query_error
        search = new_search(
            scanner.atoms,
            self.basis,
            np.full(len(ones), min(k, len(scanner.atoms))),
            -ones,
            -ones,
            _exclusions(exclude),
            each * np.sqrt(self.basis.shape[1]),
            stop_at_first=False,
        )
        buffers = scan_buffers(len(ones))
        scan_tiles(search, scanner._packed, words, *_NO_BOUNDS, self._squares, *buffers)
        return _collect(search, ones)


def gram_matrix(atoms: FloatArray, context: Context) -> FloatArray:
    """`atoms @ atoms.T` at half the cost, with the same bits for any thread count."""
    gram = np.empty((len(atoms), len(atoms)))

    def fill(rows: slice) -> None:
        np.matmul(atoms[rows], atoms[: rows.stop].T, out=gram[rows, : rows.stop])
        for columns in blocks_of(rows.start, 64):  # strips that stay in cache while turned
            gram[columns, rows] = gram[rows, columns].T

    map_blocks(fill, blocks_of(len(atoms), 384)[::-1], context, stage=None)
    return gram


def _cheapest_precision(atoms: FloatArray) -> int:
    """The coarsest arithmetic that leaves few close calls among some atoms' neighbours."""
    n_atoms, n_features = atoms.shape
    sample = atoms[:: max(1, n_atoms // 1000)]
    scores = np.abs(sample[:: max(1, len(sample) // _PROBES)] @ sample.T)
    norms = np.sqrt(np.einsum("ij,ij->i", sample, sample))
    scores /= np.maximum(norms[:: max(1, len(sample) // _PROBES), None] * norms.max(), 1e-300)
    runner_up = np.sort(scores, axis=1)[:, -min(3, len(sample)), None]
    margins = {FLOAT32: rounding_bound(n_features, FLOAT32)}
    # With few features, choosing costs more than multiplying, and 16 bits would gain little.
    if HAS_INT16 and n_features > 64:
        margins = {INT16: np.sqrt(n_features / 3) / 32767, **margins}
    for precision, margin in margins.items():
        if (np.abs(scores - runner_up) < 2 * margin).sum(axis=1).mean() <= 8:
            return precision
    return FLOAT64


def _exclusions(exclude: IntArray) -> IntArray:
    return np.array(exclude, dtype=np.int64, order="C").reshape(len(exclude), -1)


def _collect(search: Search, norms: FloatArray) -> SparseRows:
    width = int(search.count.max(initial=0))
    empty = np.arange(width) >= search.count[:, None]
    # One sort of index·width + place orders the atoms and says where their scores are.
    keys = np.where(empty, len(search.atoms), search.found[:, :width]) * width + np.arange(width)
    keys.sort(axis=1)
    indices, places = np.divmod(keys, max(width, 1))
    values = np.take_along_axis(search.scores, places, axis=1)
    indices[empty], values[empty] = -1, 0
    return SparseRows(indices, values * norms[:, None])
