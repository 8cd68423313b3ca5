"""A Cholesky factor RᵀR that gains and loses one atom at a time, at O(size²) each.

Loops run over unsigned ranges: numba then omits its check for negative indices, and vectorises.
"""

import numpy as np

from sscbench.arrays import FloatArray
from sscbench.numerics import loop_kernel


@loop_kernel
def solve_lower(R: FloatArray, size: int, vector: FloatArray) -> None:
    """vector ← R⁻ᵀ vector."""
    for i in range(size):
        value = vector[i] = vector[i] / R[i, i]
        for j in range(np.uint64(i + 1), np.uint64(size)):
            vector[j] -= value * R[i, j]


@loop_kernel
def solve_upper(R: FloatArray, size: int, vector: FloatArray, out: FloatArray) -> None:
    """out ← R⁻¹ vector."""
    for i in range(size - 1, -1, -1):
        total = 0.0
        for j in range(np.uint64(i + 1), np.uint64(size)):
            total += R[i, j] * out[j]
        out[i] = (vector[i] - total) / R[i, i]


@loop_kernel
def append(R: FloatArray, size: int, column: FloatArray, diagonal: float) -> None:
    """Border the matrix with `column` and `diagonal`. `column` becomes R's new column."""
    solve_lower(R, size, column)
    pivot = diagonal
    for i in range(size):
        pivot -= column[i] * column[i]
        R[i, size] = column[i]
    # With no ridge the new atom may depend on the others. A tiny pivot then sends the next step
    # far along the null direction, to the first sign change, which is the step the lasso needs.
    R[size, size] = np.sqrt(max(pivot, 1e-16 * diagonal))


@loop_kernel
def remove(R: FloatArray, size: int, index: int) -> None:
    """Delete a row and column of the matrix, restoring the triangle by Givens rotations."""
    for i in range(size):
        row = R[i, max(index, i - 1) : size]
        for j in range(len(row) - 1):
            row[j] = row[j + 1]
    for i in range(index, size - 1):
        length = np.sqrt(R[i, i] * R[i, i] + R[i + 1, i] * R[i + 1, i])
        cosine, sine = R[i, i] / length, R[i + 1, i] / length
        for j in range(np.uint64(i), np.uint64(size - 1)):
            upper, lower = R[i, j], R[i + 1, j]
            R[i, j], R[i + 1, j] = cosine * upper + sine * lower, cosine * lower - sine * upper
