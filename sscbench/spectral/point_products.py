"""The inner products that k-means needs, in float32: multiplied out, or looked up in a table."""

import numpy as np
from scipy import sparse

from sscbench.api.context import Context
from sscbench.arrays import Float32Array, FloatArray, IntArray
from sscbench.numerics.threads import blocks_of, map_blocks

# With fewer dimensions, multiplying is as fast as reading the table from memory.
_TABLE_FROM_DIMENSIONS = 200
# The table of this many points takes 1 GB.
_MAX_TABULATED = 16_000
# A task fills this many rows of the table.
_ROWS_AT_ONCE = 512


class Products:
    """Multiplies points of shape (n_points, n_dimensions) with each other and with centres."""

    def __init__(self, points: FloatArray) -> None:
        # With a last feature of 1, x·c − ‖c‖²/2 is one product.
        self.lifted = np.ones((len(points), points.shape[1] + 1), dtype=np.float32)
        self.lifted[:, :-1] = points
        self.columns = np.ascontiguousarray(self.lifted.T)
        self.squares = np.einsum("ij,ij->i", self.lifted[:, :-1], self.lifted[:, :-1])

    def squared_distances(self, chosen: IntArray) -> Float32Array:
        """A row for each chosen point, with its squared distance from every point."""
        rows = self.lifted[chosen] * np.float32(-2)
        rows[:, -1] = self.squares[chosen]
        distances = rows @ self.columns
        distances += self.squares
        return np.asarray(distances)

    def scores(self, centres: FloatArray, members: IntArray, labels: IntArray) -> Float32Array:
        """Shape (n_points, n_centres). In each row, the nearest centre has the highest score.

        Centre c is the mean of the points `members[labels == c]`.
        """
        targets = np.c_[centres, -0.5 * (centres**2).sum(axis=1)].astype(np.float32)
        return np.asarray(self.lifted @ targets.T)


class TabulatedProducts(Products):
    """Holds all squared distances. That pays with hundreds of clusters of a few points each."""

    def __init__(self, points: FloatArray, context: Context) -> None:
        super().__init__(points)
        self.table = np.empty((len(points), len(points)), dtype=np.float32)

        def fill(rows: slice) -> None:
            self.table[rows] = Products.squared_distances(self, np.arange(rows.start, rows.stop))

        map_blocks(fill, blocks_of(len(points), _ROWS_AT_ONCE), context, stage=None)

    def squared_distances(self, chosen: IntArray) -> Float32Array:
        """Copies of the table's rows."""
        return self.table[chosen]

    def scores(self, centres: FloatArray, members: IntArray, labels: IntArray) -> Float32Array:
        """Minus the squared distances: the mean of those from the members, less their variance."""
        shares = (1 / np.bincount(labels)[labels]).astype(np.float32)
        means = sparse.csr_array((shares, (labels, members)), (len(centres), len(self.table)))
        variances = means @ self.squares - np.einsum("ij,ij->i", centres, centres)
        scores = (-means) @ self.table
        scores += variances.astype(np.float32)[:, None]
        return np.asarray(scores.T)


def products_for(points: FloatArray, n_rows_needed: int, context: Context) -> Products:
    """The faster kind, if `n_rows_needed` rows of squared distances will be asked for."""
    n_points, n_dimensions = points.shape
    pays = n_dimensions >= _TABLE_FROM_DIMENSIONS and n_rows_needed > 2 * n_points
    if pays and n_points <= _MAX_TABULATED and context.fits_in_memory(8 * n_points**2):
        return TabulatedProducts(points, context)
    return Products(points)
