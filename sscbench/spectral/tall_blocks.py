"""Products and orthonormal bases of blocks of vectors, with far more rows than columns."""

from concurrent.futures import Executor

import numpy as np
from scipy import linalg

from sscbench.arrays import FloatArray, Matrix
from sscbench.numerics.threads import blocks_of

# A task handles this many rows of a block. It is fixed, so that rounding is the same for any
# thread count.
_ROWS_AT_ONCE = 1024
# A symmetric product is taken in strips of this many columns, down from the diagonal.
_COLUMNS_AT_ONCE = 128
# A whitener's columns are orthonormal to about 1e-16 times the Gram matrix's condition number.
_GOOD_CONDITION = 1e6
# Beyond this condition number, the Gram matrix has lost the weakest directions.
_USABLE_CONDITION = 1e14


def row_parts(block: FloatArray) -> list[slice]:
    """The rows of each task."""
    return blocks_of(len(block), _ROWS_AT_ONCE)


def rotate(block: FloatArray, rotation: FloatArray, pool: Executor) -> None:
    """Replace `block` by `block @ rotation`."""
    list(pool.map(lambda rows: np.copyto(block[rows], block[rows] @ rotation), row_parts(block)))


def symmetric_product(left: FloatArray, right: FloatArray, pool: Executor) -> FloatArray:
    """`left.T @ right`, where that is known to be symmetric, at about half the cost."""

    def lower_part(rows: slice) -> FloatArray:
        product = np.zeros((left.shape[1], left.shape[1]))
        for strip in blocks_of(left.shape[1], _COLUMNS_AT_ONCE):
            product[strip.start :, strip] = left[rows, strip.start :].T @ right[rows, strip]
        return product

    lower = np.tril(sum(pool.map(lower_part, row_parts(left))))
    return np.asarray(lower + np.tril(lower, -1).T)


def whitener_beside(known: Matrix, block: FloatArray, pool: Executor) -> FloatArray:
    """Make `block` orthogonal to the orthonormal `known`. Return W so that block·W is orthonormal.

    A block whose columns are nearly dependent is first replaced by a better basis of their span.
    """
    for _ in range(3):
        block -= known @ (known.T @ block)
        whitener, condition = _whitener(block, pool)
        if condition <= _GOOD_CONDITION:
            return whitener
        if condition <= _USABLE_CONDITION:
            rotate(block, whitener, pool)
        else:
            block[:] = linalg.qr(block, mode="economic", check_finite=False)[0]
    return np.eye(block.shape[1])


def _whitener(block: FloatArray, pool: Executor) -> tuple[FloatArray, float]:
    """The inverse Cholesky factor, and the condition number of the unit columns' Gram matrix."""
    gram = np.asarray(sum(pool.map(lambda rows: block[rows].T @ block[rows], row_parts(block))))
    scales = 1 / np.sqrt(np.maximum(np.diag(gram), 1e-300))
    gram *= scales * scales[:, None]
    upper, has_failed = linalg.lapack.dpotrf(gram)
    if has_failed:
        return gram, np.inf
    reciprocal = linalg.lapack.dpocon(upper, np.abs(gram).sum(axis=0).max())[0]
    return scales[:, None] * linalg.lapack.dtrtri(upper)[0], 1 / max(reciprocal, 1e-300)
