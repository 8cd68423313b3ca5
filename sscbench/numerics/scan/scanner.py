"""Find the atoms most correlated with many queries at once, exactly, without an N×N matrix."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sscbench.api.context import Context
from sscbench.arrays import BoolArray, FloatArray, IntArray
from sscbench.host.thread_limits import thread_limit
from sscbench.numerics.rows import SparseRows, row_dots
from sscbench.numerics.samples import as_rows
from sscbench.numerics.scan.cones import Cones, enclose, split_into_tiles
from sscbench.numerics.scan.microkernel import FLOAT32, FLOAT64, HAS_INT16, INT16
from sscbench.numerics.scan.packing import (
    TILE,
    pack_atoms,
    pack_queries,
    rounding_bound,
    scan_buffers,
)
from sscbench.numerics.scan.selection import Search, new_search, scan_tiles
from sscbench.numerics.scan.table import NO_LOOKUP, Lookup, tabulate
from sscbench.numerics.threads import blocks_of, map_blocks

# Cones pay only where there are many tiles and few dimensions to spread over.
_CONES_FROM_ATOMS, _CONES_UP_TO_FEATURES = 16_000, 128
_PROBES = 12
# Beyond this, rounding can carry a 16-bit row's length past what the sums and the table hold.
_INT16_UP_TO_FEATURES = 500_000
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
        self.atoms = atoms = as_rows(atoms)
        self._threads = context.threads
        n_atoms, n_features = atoms.shape
        self._cones: Cones | None = None
        self._table: NDArray[np.int16] | None = None
        self._table_error = 0.0
        tiles = [np.arange(part.start, part.stop) for part in blocks_of(n_atoms, TILE)]
        if n_atoms >= _CONES_FROM_ATOMS and n_features <= _CONES_UP_TO_FEATURES:
            with thread_limit(1):
                tiles = split_into_tiles(self.atoms)
                self._cones = enclose(self.atoms, tiles)
        precision = FLOAT64 if precise else _cheapest_precision(self.atoms)
        # One part in 1e9 keeps the longest row clear of overflow.
        self._longest = float(np.sqrt(np.vecdot(atoms, atoms).max())) * (1 + 1e-9) or 1.0
        self._packed, self._atom_error = pack_atoms(
            self.atoms, self._longest, tiles, precision, context
        )

    @staticmethod
    def warm_up(context: Context) -> None:
        """Compile every kernel that a scan may need. Call it from a builder's `warm_up`."""
        atoms, rows = np.eye(4, 65), np.arange(4)  # enough features for 16 bits
        scanner, itself = Scanner(atoms, context), SparseRows(rows[:, None], np.ones((4, 1)))
        scanner.tabulate(context)
        found = scanner.largest(atoms, 2, exclude=rows, recipe=itself)
        row_dots(found.residuals(atoms, rows), atoms, found.indices)

    @property
    def batch_size(self) -> int:
        """Queries per call: enough to reuse each tile, few enough to answer Ctrl-C."""
        return int(np.clip(3e10 / self.atoms.size, 48, 480))

    def batches(self, rows: range | None = None, size: int | None = None) -> list[IntArray]:
        """Atom numbers in batches of neighbours, which skip the same tiles when used as queries."""
        ids = self._packed.ids
        rows = range(len(self.atoms)) if rows is None else rows
        ordered = ids[(ids >= rows.start) & (ids < rows.stop)]
        n_batches = -(-len(ordered) // (size or self.batch_size))
        # A multiple of the thread count, so that no core idles through the last batch.
        n_batches = min(-(-n_batches // self._threads) * self._threads, len(ordered))
        return np.array_split(ordered, n_batches) if n_batches else []

    def tabulate(self, context: Context) -> None:
        """Hold all products of the unit atoms, at 2 bytes each, for queries with a `recipe`."""
        if self._cones is None and self._longest < 1 + 1e-6:
            self._table, self._table_error = tabulate(self.atoms, self._packed, context)

    def largest(
        self,
        queries: FloatArray,
        k: ArrayLike,
        *,
        exclude: IntArray,
        floor: ArrayLike = -1.0,
        watershed: ArrayLike = -1.0,
        recipe: SparseRows | None = None,
        rough: bool = False,
    ) -> SparseRows:
        """For each query, the at most `k` atoms with the largest |query · atom| above `floor`.

        `k`, `floor` and `watershed` are numbers, or one per query. `exclude` has a row of atoms to
        pass over per query. Ties go to the lower index, and a zero query finds nothing. `recipe`
        gives the queries as combinations of atoms, which is faster after `tabulate`.

        The atoms come in order of index. Their values are |query · atom|, rounded; but a row's
        largest is exact, and each lies on the right side of `watershed`. `row_dots` gives them all.
        With `rough`, rounding may decide the last places, but never across the watershed.
        """
        return _collect(*self._scan(queries, k, exclude, floor, watershed, recipe, False, rough))

    def any_above(self, queries: FloatArray, floor: ArrayLike, *, exclude: IntArray) -> BoolArray:
        """Whether some |query · atom| exceeds `floor`. A query leaves the scan at its first."""
        return self._scan(queries, 1, exclude, floor, -1.0, None, True, False)[0].n_found > 0

    def projection_scan(self, n_queries: int, n_steps: int) -> ProjectionScan:
        """Start scans against subspaces that grow by one direction at a time."""
        return ProjectionScan(self, n_queries, n_steps)

    def _scan(
        self,
        queries: FloatArray,
        k: ArrayLike,
        exclude: IntArray,
        floor: ArrayLike,
        watershed: ArrayLike,
        recipe: SparseRows | None,
        stop_at_first: bool,
        rough: bool,
    ) -> tuple[Search, FloatArray]:
        queries = as_rows(queries)
        norms = np.sqrt(np.vecdot(queries, queries))
        factors = 1 / np.where(norms > 0, norms, 1)
        directions = np.ascontiguousarray(queries * factors[:, None])
        if recipe is not None and self._table is not None:
            weights = np.ascontiguousarray(recipe.values * factors[:, None])
            lookup = Lookup(self._table, np.ascontiguousarray(recipe.indices), weights)
            words = np.empty((0, 0), dtype=np.int32)
            margin = np.abs(weights).sum(axis=1) * (self._atom_error + self._table_error)
        else:
            words, error = pack_queries(directions, self._packed.precision)
            lookup = NO_LOOKUP
            margin = self._atom_error + self._longest * error
        search = new_search(
            self.atoms,
            directions.reshape(len(norms), 1, -1),
            np.minimum(np.broadcast_to(k, len(norms)), len(self.atoms)).astype(np.int64),
            np.asarray(floor) * factors,
            np.asarray(watershed) * factors,
            _exclusions(exclude),
            margin,
            stop_at_first,
            rough and self._cones is None,  # or the order of the tiles could change the answer
        )
        bounds = self._cones.upper_bounds(directions) if self._cones else _NO_BOUNDS
        buffers = scan_buffers(len(norms))
        scan_tiles(search, self._packed, words, *bounds, _NO_RUNNING_SUMS, lookup, *buffers)
        return search, norms


class ProjectionScan:
    """Ranks atoms by the norm of their projection on a growing subspace per query.

    The squared norms are kept, so a step costs one product. They take 8 bytes a query and atom.
    """

    def __init__(self, scanner: Scanner, n_queries: int, n_steps: int) -> None:
        self._scanner = scanner
        self._squares = np.zeros((len(scanner._packed.sizes), n_queries, TILE))
        self._query_error = np.zeros(n_queries)
        self._size = 0
        #: Shape (n_queries, n_steps, n_features), filled a step at a time.
        self.basis = np.empty((n_queries, n_steps, scanner.atoms.shape[1]))

    def extend(self, directions: FloatArray, k: int, *, exclude: IntArray) -> SparseRows:
        """Add a direction per query, of unit norm and orthogonal to its others, or zero.

        Return each query's `k` best atoms, as `Scanner.largest` does.
        """
        scanner, ones = self._scanner, np.ones(len(directions))
        directions = as_rows(directions)
        self.basis[:, self._size] = directions
        self._size += 1
        words, error = pack_queries(directions, scanner._packed.precision)
        self._query_error = np.maximum(self._query_error, error)
        each = scanner._atom_error + scanner._longest * self._query_error
        search = new_search(
            scanner.atoms,
            self.basis,
            np.full(len(ones), min(k, len(scanner.atoms))),
            -ones,
            -ones,
            _exclusions(exclude),
            each * np.sqrt(self._size),
            n_directions=self._size,
        )
        aids = (*_NO_BOUNDS, self._squares, NO_LOOKUP)
        scan_tiles(search, scanner._packed, words, *aids, *scan_buffers(len(ones)))
        return _collect(search, ones)


def gram_matrix(atoms: FloatArray, context: Context) -> FloatArray:
    """`atoms @ atoms.T` at half the cost, with the same bits for any thread count."""
    atoms, gram = as_rows(atoms), np.empty((len(atoms), len(atoms)))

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
    probes = slice(None, None, max(1, len(sample) // _PROBES))
    # Idle BLAS threads spin for a while, which would slow the scans that follow.
    with thread_limit(1):
        scores = np.abs(sample[probes] @ sample.T)
    norms = np.sqrt(np.vecdot(sample, sample))
    scores /= np.maximum(norms[probes, None] * norms.max(), 1e-300)
    runner_up = np.sort(scores, axis=1)[:, -min(3, len(sample)), None]
    margins = {FLOAT32: rounding_bound(n_features, FLOAT32)}
    # With few features, choosing costs more than multiplying, and 16 bits would gain little.
    if HAS_INT16 and 64 < n_features <= _INT16_UP_TO_FEATURES:
        margins = {INT16: np.sqrt(n_features / 3) / 32767, **margins}
    for precision, margin in margins.items():
        if (np.abs(scores - runner_up) < 2 * margin).sum(axis=1).mean() <= 8:
            return precision
    return FLOAT64


def _exclusions(exclude: IntArray) -> IntArray:
    return np.array(exclude, dtype=np.int64, order="C").reshape(len(exclude), -1)


def _collect(search: Search, norms: FloatArray) -> SparseRows:
    width = int(search.n_found.max(initial=0))
    empty = np.arange(width) >= search.n_found[:, None]
    # One sort of index·width + place orders the atoms and says where their scores are.
    keys = np.where(empty, len(search.atoms), search.found[:, :width]) * width + np.arange(width)
    keys.sort(axis=1)
    indices, places = np.divmod(keys, max(width, 1))
    values = np.take_along_axis(search.scores, places, axis=1)
    indices[empty], values[empty] = -1, 0
    return SparseRows(indices, values * norms[:, None])
