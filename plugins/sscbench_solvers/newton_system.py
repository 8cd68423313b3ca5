"""Solve (l2·I + AᵀA)x = g, where the rows of A are the active atoms.

Conjugate gradients need few iterations where the atoms lie close to a few dimensions, as spectra
do. Elsewhere the matrix is formed and factored.
"""

from typing import NamedTuple

import numpy as np

from sscbench.arrays import BoolArray, FloatArray, IntArray
from sscbench.numerics import kernel, loop_kernel
from sscbench_solvers import cholesky
from sscbench_solvers.pool_products import add_combination, multiply

# Forming and factoring the matrix costs about one iteration for every so many features.
_FEATURES_PER_ITERATION = 6
# With fewer iterations than this allowed, conjugate gradients are not tried.
_MIN_ITERATIONS = 16


class System(NamedTuple):
    """The work space for the systems of one problem."""

    #: Room for the residuals of conjugate gradients, a row for each iteration allowed.
    residuals: FloatArray
    #: The matrix, its Cholesky factor, and for each atom of the pool whether they include it.
    matrix: FloatArray
    R: FloatArray
    included: BoolArray
    #: One flag, set from when the matrix is first needed.
    is_formed: BoolArray


def allowed_iterations(n_features: int) -> int:
    """How many iterations conjugate gradients get, or 0 if they are not tried."""
    n_iterations = n_features // _FEATURES_PER_ITERATION
    return n_iterations if n_iterations >= _MIN_ITERATIONS else 0


def new_system(width: int, n_features: int) -> System:
    """Room for pools of `width` atoms."""
    residuals = np.empty((allowed_iterations(n_features), n_features))
    square = n_features, n_features
    return System(
        residuals, np.empty(square), np.empty(square), np.empty(width, bool), np.empty(1, bool)
    )


@kernel
def solve(
    system: System,
    atoms: FloatArray,
    pool: IntArray,
    signs: FloatArray,
    l2: float,
    g: FloatArray,
    accuracy: float,
    slack: float,
    x: FloatArray,
) -> None:
    """Write the solution to x. The active atoms are those of `pool` with a nonzero sign.

    The error may be `accuracy` times x in the matrix's norm, or leave a residual of `slack`.
    """
    if not system.is_formed[0]:
        active, count = np.empty(len(pool), np.int64), 0
        for i in range(len(pool)):
            active[count] = pool[i]
            count += signs[i] != 0
        if _conjugate_gradients(atoms, active[:count], l2, g, accuracy, slack, system.residuals, x):
            return
    _update_factor(system, atoms, pool, signs, l2)
    half = np.empty(len(g))
    for j in range(len(g)):
        half[j] = g[j]
    cholesky.solve_lower(system.R, len(g), half)
    cholesky.solve_upper(system.R, len(g), half, x)


@kernel
def _conjugate_gradients(
    atoms: FloatArray,
    active: IntArray,
    l2: float,
    g: FloatArray,
    accuracy: float,
    slack: float,
    residuals: FloatArray,
    x: FloatArray,
) -> bool:
    """Return whether they converged within one iteration for each row of `residuals`."""
    residual, direction, image = np.empty(len(g)), np.empty(len(g)), np.empty(len(g))
    along = np.empty(len(active))
    for j in range(len(g)):
        x[j], residual[j], direction[j] = 0.0, g[j], g[j]
    square, energy = _dot(g, g), 0.0
    least = max(slack * slack, 1e-26 * square)
    for n in range(len(residuals)):
        # No eigenvalue is below l2, so the squared error is at most square/l2.
        if square <= max(least, accuracy * accuracy * l2 * energy):
            return True
        multiply(atoms, active, direction, along)
        scale = 1 / np.sqrt(square)
        for j in range(len(g)):
            residuals[n, j], image[j] = scale * residual[j], l2 * direction[j]
        add_combination(atoms, active, along, 1.0, image)
        length = square / _dot(direction, image)
        for j in range(len(g)):
            x[j] += length * direction[j]
            residual[j] -= length * image[j]
        # Rounding would bring the largest eigenvalues back, and double the iterations.
        for earlier in range(n + 1):
            overlap = _dot(residuals[earlier], residual)
            for j in range(len(g)):
                residual[j] -= overlap * residuals[earlier, j]
        energy, before, square = energy + length * square, square, _dot(residual, residual)
        for j in range(len(g)):
            direction[j] = residual[j] + square / before * direction[j]
    return False


@kernel
def _update_factor(
    system: System, atoms: FloatArray, pool: IntArray, signs: FloatArray, l2: float
) -> None:
    """Add to the matrix the atoms that became active, and take out those that no longer are."""
    matrix, included, size = system.matrix, system.included, atoms.shape[1]
    changed, count = np.empty(len(pool), np.int64), 0
    for i in range(len(pool)):
        changed[count] = i
        count += (signs[i] != 0) != (included[i] and system.is_formed[0])
        included[i] = signs[i] != 0
    if count == 0 and system.is_formed[0]:
        return
    rows, signed, update = np.empty((count, size)), np.empty((count, size)), np.empty((size, size))
    for k in range(count):
        atom, factor = pool[changed[k]], 1.0 if included[changed[k]] else -1.0
        for j in range(size):
            rows[k, j], signed[k, j] = atoms[atom, j], factor * atoms[atom, j]
    np.dot(rows.T, signed, update)
    for i in range(size):
        for j in range(size):
            matrix[i, j] = update[i, j] + (matrix[i, j] if system.is_formed[0] else l2 * (i == j))
    system.is_formed[0] = True
    cholesky.factor(matrix, system.R)


@loop_kernel
def _dot(left: FloatArray, right: FloatArray) -> float:
    total = 0.0
    for j in range(len(left)):
        total += left[j] * right[j]
    return total
