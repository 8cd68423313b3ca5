"""Scan sparse atoms. The products are taken in float64, so none needs to be recomputed."""

import numpy as np

from sscbench.arrays import FloatArray, IntArray, Matrix
from sscbench.numerics.jit import loop_kernel
from sscbench.numerics.samples import as_rows
from sscbench.numerics.scan.packing import TILE
from sscbench.numerics.scan.search import Criteria, Search, new_search
from sscbench.numerics.scan.selection import admit, settle
from sscbench.numerics.scan.sparse_products import (
    LANES,
    Csr,
    QueryTable,
    add_products,
    load_queries,
    multiply_atom,
)

# A query is long, and goes through a `QueryTable`, if the inverted index would have it visit more
# than this share of the atoms' entries.
_LONG_QUERY_SHARE = 0.15


class SparseAtoms:
    """The atoms' entries, by atom and by feature."""

    def __init__(self, atoms: Matrix) -> None:
        self.order = np.arange(atoms.shape[0])
        # Hashed features leave millions of columns empty, and each would take room in the index.
        self._features = np.unique(atoms.indices) if atoms.shape[1] > atoms.nnz else None
        atoms = self.in_own_features(atoms)
        self._by_atom, self.by_feature = Csr.of(atoms), Csr.of(as_rows(atoms.T))
        self._frequencies = np.diff(self.by_feature.starts).astype(np.float64)

    def in_own_features(self, rows: Matrix) -> Matrix:
        """Renumber the columns of `rows` as in the index. Those that no atom has share the last."""
        if self._features is None:
            return rows
        columns = np.searchsorted(self._features, rows.indices)
        columns[np.r_[self._features, -1][columns] != rows.indices] = len(self._features)
        shape = rows.shape[0], len(self._features) + 1
        return as_rows(type(rows)((rows.data, columns, rows.indptr), shape))

    def scan(self, queries: Matrix, criteria: Criteria) -> tuple[Search, FloatArray]:
        """The finished search, and the factors that turn its scores into products."""
        n_queries, queries = queries.shape[0], self.in_own_features(queries)
        search = new_search(np.empty((0, 0)), np.empty((0, 0, 0)), criteria, np.zeros(n_queries), 0)
        pattern = type(queries)((queries.data != 0, queries.indices, queries.indptr), queries.shape)
        visits = pattern @ self._frequencies
        is_open = (criteria.k > 0) & (pattern @ np.ones(queries.shape[1]) > 0)
        is_long = visits > _LONG_QUERY_SHARE * len(self._by_atom.values)
        short, long = (np.flatnonzero(is_open & kind) for kind in (~is_long, is_long))
        parts, sums = Csr.of(queries), np.zeros(len(self.order) + TILE)
        _scan_short(search, self.by_feature, self.order, parts, short, sums)
        room = QueryTable.for_rows_of(queries), np.empty((TILE + 1, LANES))
        _scan_long(search, self._by_atom, self.order, parts, long, sums, *room)
        return search, np.ones(n_queries)


@loop_kernel
def _scan_short(
    search: Search, by_feature: Csr, ids: IntArray, queries: Csr, rows: IntArray, sums: FloatArray
) -> None:
    for q in rows:
        add_products(by_feature, queries, q, sums)
        for start in range(0, len(ids), TILE):
            products, hits, level = sums[start : min(start + TILE, len(ids))], 0, search.bar[q]
            for j in range(len(products)):
                hits += abs(products[j]) > level
            if hits:
                admit(search, q, products, ids[start : start + TILE])
            for j in range(len(products)):
                products[j] = 0
        settle(search, q)


@loop_kernel
def _scan_long(
    search: Search,
    atoms: Csr,
    ids: IntArray,
    queries: Csr,
    all_rows: IntArray,
    products: FloatArray,
    table: QueryTable,
    by_atom: FloatArray,
) -> None:
    highest = by_atom[TILE]
    for first in range(0, len(all_rows), LANES):
        rows = all_rows[first : first + LANES]
        load_queries(queries, rows, table)
        for start in range(0, len(ids), TILE):
            tile = ids[start : start + TILE]
            for lane in range(LANES):
                highest[lane] = 0
            for j in range(len(tile)):
                multiply_atom(atoms, tile[j], table, by_atom[j])
                for lane in range(len(highest)):
                    highest[lane] = max(highest[lane], abs(by_atom[j, lane]))
            for lane in range(len(rows)):
                if highest[lane] > search.bar[rows[lane]]:
                    for j in range(len(tile)):
                        products[j] = by_atom[j, lane]
                    admit(search, rows[lane], products, tile)
        for q in rows:
            settle(search, q)
