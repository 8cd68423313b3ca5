"""Inner products of the samples with each other, dense or sparse."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.linalg import lapack

from sscbench.api.context import Context
from sscbench.arrays import FloatArray, IntArray, Matrix
from sscbench.host.thread_limits import thread_limit
from sscbench.numerics.jit import loop_kernel
from sscbench.numerics.samples import as_rows, without_empty_features
from sscbench.numerics.scan.sparse_products import Csr, add_products
from sscbench.numerics.scan.sparse_scan import SparseAtoms
from sscbench.numerics.threads import blocks_of, map_blocks

# `in_fewer_features` acts only above this ratio of features to samples. Below it, the features
# saved are not worth computing the Gram matrix.
_FEATURES_PER_SAMPLE = 1.5
# `local_grams` copies about this many entries of dense atoms at a time, which take 8 MB.
_ENTRIES_AT_ONCE = 2**20


def gram_matrix(atoms: Matrix, context: Context) -> FloatArray:
    """`atoms @ atoms.T` at half the cost, with the same bits for any thread count."""
    atoms, n_atoms = as_rows(atoms), atoms.shape[0]
    gram = np.zeros((n_atoms, n_atoms))
    index = SparseAtoms(atoms) if sparse.issparse(atoms) else None

    def fill(rows: slice) -> None:
        if index is not None:
            queries = Csr.of(index.in_own_features(atoms[rows]))
            _fill_rows(index.by_feature, queries, gram[rows])
            return
        np.matmul(atoms[rows], atoms[: rows.stop].T, out=gram[rows, : rows.stop])
        for columns in blocks_of(rows.start, 64):  # narrow strips stay in cache when transposed
            gram[columns, rows] = gram[rows, columns].T

    map_blocks(fill, blocks_of(n_atoms, 384)[::-1], context, stage=None)
    return gram


def local_grams(atoms: Matrix, sets: IntArray) -> FloatArray:
    """A Gram matrix per row of `sets`: shape (n_sets, width, width), zero for an atom of -1."""
    grams = np.zeros((*sets.shape, sets.shape[1]))
    if not sparse.issparse(atoms):
        per_set = max(sets.shape[1] * atoms.shape[1], 1)
        for block in blocks_of(len(sets), max(1, _ENTRIES_AT_ONCE // per_set)):
            chosen = atoms[sets[block]]
            chosen[sets[block] < 0] = 0
            np.matmul(chosen, chosen.transpose(0, 2, 1), out=grams[block])
        return grams
    atoms = as_rows(atoms)
    sets = np.ascontiguousarray(sets, dtype=np.int64)
    room = int((np.diff(atoms.indptr)[sets] * (sets >= 0)).sum(axis=1).max(initial=0))
    index = Csr(np.empty(room + 2, np.uint64), np.empty(room, np.uint32), np.empty(room))
    slots, ends = np.zeros(atoms.shape[1], np.uint32), np.empty(room + 2, np.uint64)
    _fill_local(Csr.of(atoms), sets, slots, index, ends, grams)
    return grams


def in_fewer_features(X: Matrix, context: Context) -> Matrix:
    """Return rows with the same inner products, for a method that depends on nothing else.

    Dense rows with far more features than samples are reduced to at most n_samples features, which
    is exact up to rounding. Sparse rows lose their empty columns if those are very many.
    """
    if sparse.issparse(X):
        return without_empty_features(as_rows(X))
    if X.shape[1] <= _FEATURES_PER_SAMPLE * len(X) or not context.fits_in_memory(32 * len(X) ** 2):
        return X
    gram = gram_matrix(X, context)
    # The last bits decide ties, so they must not depend on the thread count.
    with thread_limit(1):
        factor, pivots, rank, _ = lapack.dpstrf(gram.T, overwrite_a=True)
    return np.triu(factor[: max(rank, 1)]).T[np.argsort(pivots)].copy(order="C")


@loop_kernel
def _fill_rows(by_feature: Csr, queries: Csr, out: FloatArray) -> None:
    for q in range(len(out)):
        add_products(by_feature, queries, q, out[q])


@loop_kernel
def _fill_local(
    atoms: Csr, sets: IntArray, slots: NDArray[Any], index: Csr, ends: NDArray[Any], out: FloatArray
) -> None:
    """Fill each set's Gram matrix through an inverted index from features to members.

    The members are added in turn, and each is multiplied with those already in the index.
    """
    for number in range(len(sets)):
        members, gram = sets[number], out[number]
        _lay_out(atoms, members, slots, index.starts, ends)
        for i in range(len(members)):
            row = gram[i]
            for entry in range(atoms.starts[max(members[i], 0)], atoms.starts[members[i] + 1]):
                slot, value = slots[atoms.columns[entry]], atoms.values[entry]
                index.columns[ends[slot]], index.values[ends[slot]] = i, value
                ends[slot] += 1
                for place in range(index.starts[slot], ends[slot]):
                    row[index.columns[place]] += value * index.values[place]
            for j in range(i):
                gram[j, i] = row[j]
        for atom in members:
            for entry in range(atoms.starts[max(atom, 0)], atoms.starts[atom + 1]):
                slots[atoms.columns[entry]] = 0


@loop_kernel
def _lay_out(
    atoms: Csr, members: IntArray, slots: NDArray[Any], starts: NDArray[Any], ends: NDArray[Any]
) -> None:
    """Number the members' features from 1 in `slots`, and reserve each its range of the index."""
    n_slots = 1
    for atom in members:
        for entry in range(atoms.starts[max(atom, 0)], atoms.starts[atom + 1]):
            feature = atoms.columns[entry]
            if slots[feature] == 0:
                slots[feature], ends[n_slots] = n_slots, 0
                n_slots += 1
            ends[slots[feature]] += 1
    total = np.int64(0)
    for slot in range(1, n_slots):
        count = np.int64(ends[slot])
        starts[slot] = ends[slot] = total
        total += count
