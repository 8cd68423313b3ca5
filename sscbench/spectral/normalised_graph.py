"""S = D^(−1/2) W D^(−1/2), ready to multiply, with its connected components."""

from concurrent.futures import Executor
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse import csgraph

from sscbench.arrays import FloatArray, IntArray, Matrix
from sscbench.numerics.jit import loop_kernel
from sscbench.numerics.threads import blocks_of

# A dense array with less than this share of nonzeros is converted to CSR, for faster products.
_SPARSE_BELOW_DENSITY = 0.05
# Below this many multiplications, handing a product to threads costs more than it saves.
_THREADS_FROM = 2e6


class NormalisedGraph:
    """The normalised adjacency matrix S of the samples that have an edge.

    Row i of S, of `degrees` and of `components` belongs to sample `nodes[i]`. A sparse graph is
    reordered to keep neighbours close in memory. Components are numbered by falling size.
    """

    def __init__(self, weights: Matrix) -> None:
        if not sparse.issparse(weights):
            if np.count_nonzero(weights) < _SPARSE_BELOW_DENSITY * weights.size:
                weights = sparse.csr_array(weights)
        degrees = np.asarray(weights.sum(axis=1)).ravel()
        has_edge = degrees > weights.diagonal()
        if sparse.issparse(weights):
            order = csgraph.reverse_cuthill_mckee(weights, symmetric_mode=True)
            self.nodes: IntArray = order[has_edge[order]].astype(np.int64)
            self._matrix = _reordered(weights, self.nodes)
            # For a symmetric matrix strong components are the same, and need no transpose.
            labels = csgraph.connected_components(self._matrix, connection="strong")[1]
        else:
            self.nodes = np.flatnonzero(has_edge)
            self._matrix = weights if has_edge.all() else weights[np.ix_(self.nodes, self.nodes)]
            labels = _dense_components(self._matrix)
        self.n_isolated = len(degrees) - len(self.nodes)
        self.degrees: FloatArray = degrees[self.nodes]
        self._scales = 1 / np.sqrt(self.degrees)
        sizes = np.bincount(labels)
        self.n_components = len(sizes)
        self.components: IntArray = np.argsort(np.argsort(-sizes, kind="stable"))[labels]
        self.is_sparse = sparse.issparse(self._matrix)
        if self.is_sparse:  # the matrix is our own copy, so it can be scaled in place
            self._matrix.data *= self._scales[self._matrix.indices]
            self._matrix.data *= np.repeat(self._scales, np.diff(self._matrix.indptr))

    @property
    def n_entries(self) -> int:
        """The number of stored entries, and so of multiplications in a product with a vector."""
        return int(self._matrix.size)

    def component_vectors(self) -> Matrix:
        """The eigenvectors of eigenvalue 1, a sparse column per component."""
        volumes = np.bincount(self.components, self.degrees)
        values = np.sqrt(self.degrees / volumes[self.components])
        return sparse.csc_array((values, (np.arange(len(values)), self.components)))

    def matrix(self) -> Matrix:
        """Return S as a dense or CSR matrix."""
        if self.is_sparse:
            return self._matrix
        return self._scales[:, None] * self._matrix * self._scales

    def recur(
        self,
        block: FloatArray,
        out: FloatArray,
        factors: tuple[float, float, float],
        pool: Executor,
    ) -> None:
        """out ← a·S·block + b·block + c·out, for `factors` (a, b, c)."""
        S, scaled = self._matrix, None if self.is_sparse else self._scales[:, None] * block

        def update(rows: slice) -> None:
            if scaled is None:
                _recur_sparse(
                    S.indptr, S.indices, S.data, block, out, rows.start, rows.stop, factors
                )
            else:
                product = self._scales[rows, None] * (S[rows] @ scaled)
                out[rows] = factors[0] * product + factors[1] * block[rows] + factors[2] * out[rows]

        if self.n_entries * block.shape[1] < _THREADS_FROM:
            update(slice(0, len(out)))
        else:
            n_parts = int(np.clip(self.n_entries * block.shape[1] / 2e7, 1, 32)) * 2
            list(pool.map(update, blocks_of(len(out), -(-len(out) // n_parts))))


def _reordered(weights: Matrix, nodes: IntArray) -> Matrix:
    rows = sparse.csr_array(weights[nodes])
    rows.eliminate_zeros()
    position = np.zeros(weights.shape[0], dtype=np.int32)
    position[nodes] = np.arange(len(nodes))
    starts = rows.indptr.astype(np.int32 if rows.nnz < 2**31 else np.int64)
    matrix = sparse.csr_array((rows.data, position[rows.indices], starts), (len(nodes), len(nodes)))
    matrix.sort_indices()
    return matrix


def _dense_components(weights: FloatArray) -> IntArray:
    """Label the components by breadth-first search. SciPy would first make a sparse copy."""
    labels, count = np.full(len(weights), -1), 0
    while (unseen := labels < 0).any():
        frontier = np.array([unseen.argmax()])
        while len(frontier):
            labels[frontier] = count
            reached = np.zeros(len(weights), dtype=np.bool_)
            for part in blocks_of(len(frontier) if (labels < 0).any() else 0, 256):
                reached |= weights[frontier[part]].any(axis=0)
            frontier = np.flatnonzero(reached & (labels < 0))
        count += 1
    return labels


@loop_kernel
def _recur_sparse(
    starts: NDArray[Any],
    columns: NDArray[Any],
    values: FloatArray,
    block: FloatArray,
    out: FloatArray,
    first: int,
    last: int,
    factors: tuple[float, float, float],
) -> None:
    a, b, c = factors
    for row in range(first, last):
        for j in range(block.shape[1]):
            out[row, j] = b * block[row, j] + c * out[row, j]
        entry, stop = starts[row], starts[row + 1]
        # Four entries at a time, so that `out` is read and written a quarter as often.
        while entry + 4 <= stop:
            w, x = values[entry : entry + 4], columns[entry : entry + 4]
            w0, w1, w2, w3 = a * w[0], a * w[1], a * w[2], a * w[3]
            x0, x1, x2, x3 = block[x[0]], block[x[1]], block[x[2]], block[x[3]]
            for j in range(block.shape[1]):
                out[row, j] += w0 * x0[j] + w1 * x1[j] + w2 * x2[j] + w3 * x3[j]
            entry += 4
        for rest in range(entry, stop):
            w0, x0 = a * values[rest], block[columns[rest]]
            for j in range(block.shape[1]):
                out[row, j] += w0 * x0[j]
