"""Newton's method on the residual, for supports with more atoms than there are features.

For l2 > 0 the optimal residual r minimises ½‖r‖² − b·r + ‖soft(Ar, l1)‖²/(2·l2), and then c =
soft(Ar, l1)/l2. That function is piecewise quadratic, so a step solves one system of the size of r,
however many atoms enter or leave the support. `prices` holds Ar, the correlation of each atom with
the residual.
"""

import numpy as np

from sscbench.arrays import BoolArray, FloatArray, IntArray
from sscbench.numerics import kernel, loop_kernel
from sscbench_solvers import cholesky

# A problem that has not converged in this many steps is left to feature-sign search.
_MAX_STEPS = 60
# So is a problem with a smaller l2, because dividing by l2 magnifies the rounding error.
_MIN_RIDGE = 1e-8


@kernel
def dual_newton(
    atoms: FloatArray,
    B: FloatArray,
    pools: IntArray,
    weights: FloatArray,
    coefficients: FloatArray,
    converged: BoolArray,
    steps: IntArray,
) -> None:
    """Solve a batch of elastic nets. The arguments are as for `feature_sign`.

    The coefficients of a problem that does not converge are left as they were.
    """
    n_features = atoms.shape[1]
    room, places = np.empty((pools.shape[1], n_features)), np.empty(pools.shape[1], np.int64)
    for p in range(len(pools)):
        if weights[p, 1] < _MIN_RIDGE:
            continue
        count = 0
        for place in range(pools.shape[1]):
            if pools[p, place] >= 0:
                places[count] = place
                for j in range(n_features):
                    room[count, j] = atoms[pools[p, place], j]
                count += 1
        c = np.empty(count)
        for i in range(count):
            c[i] = coefficients[p, places[i]]
        l1, l2, tol = weights[p, 0], weights[p, 1], weights[p, 2]
        converged[p], steps[p] = _solve(room[:count], B[p], l1, l2, l1 * tol + 1e-15, c)
        for i in range(count if converged[p] else 0):
            coefficients[p, places[i]] = c[i]


@kernel
def _solve(
    A: FloatArray, b: FloatArray, l1: float, l2: float, slack: float, c: FloatArray
) -> tuple[bool, int]:
    n_atoms, n_features = A.shape
    hessian, R = np.zeros((n_features, n_features)), np.empty((n_features, n_features))
    r, step, half = np.empty(n_features), np.empty(n_features), np.empty(n_features)
    prices, slopes, signs = np.empty(n_atoms), np.empty(n_atoms), np.zeros(n_atoms)
    _subtract(b, A, c, r)
    _multiply(A, r, prices)
    # Without a start, begin at the largest multiple of b, up to b itself, at which no atom is
    # active.
    if not _has_nonzero(c):
        _scale_down(r, prices, l1)
    for j in range(n_features):
        hessian[j, j] = l2
    n_steps = 0
    while n_steps < _MAX_STEPS:
        if _follow_signs(A, prices, l1, signs, hessian) or n_steps == 0:
            cholesky.factor(hessian, R)
        elif _polish(A, b, l1, l2, slack, R, signs, prices, c):
            return True, n_steps
        for i in range(n_atoms):
            c[i] = (prices[i] - l1 * signs[i]) / l2 if signs[i] else 0.0
        _subtract(b, A, c, half)
        for j in range(n_features):
            half[j] = l2 * (half[j] - r[j])
        cholesky.solve_lower(R, n_features, half)
        cholesky.solve_upper(R, n_features, half, step)
        _multiply(A, step, slopes)
        length = _line_search(r, b, step, prices, slopes, l1, l2)
        for j in range(n_features):
            r[j] += length * step[j]
        for i in range(n_atoms):
            prices[i] += length * slopes[i]
        n_steps += 1
    return False, n_steps


@kernel
def _follow_signs(
    A: FloatArray, prices: FloatArray, l1: float, signs: FloatArray, hessian: FloatArray
) -> bool:
    """Update `signs` from `prices`, and return whether any changed.

    It also updates `hessian`, which is l2·I + Σ aaᵀ over the atoms a with a nonzero sign.
    """
    changed, changes, count = np.empty(len(A), np.int64), np.empty(len(A)), 0
    for i in range(len(A)):
        sign = 1.0 * (prices[i] > l1) - 1.0 * (prices[i] < -l1)
        changed[count], changes[count] = i, abs(sign) - abs(signs[i])
        count += sign != signs[i]
        signs[i] = sign
    rows, signed = np.empty((count, A.shape[1])), np.empty((count, A.shape[1]))
    for k in range(count):
        for j in range(A.shape[1]):
            rows[k, j] = A[changed[k], j]
            signed[k, j] = changes[k] * rows[k, j]
    update = np.empty(hessian.shape)
    np.dot(rows.T, signed, update)
    for i in range(len(hessian)):
        for j in range(len(hessian)):
            hessian[i, j] += update[i, j]
    return count > 0


@kernel
def _polish(
    A: FloatArray,
    b: FloatArray,
    l1: float,
    l2: float,
    slack: float,
    R: FloatArray,
    signs: FloatArray,
    prices: FloatArray,
    c: FloatArray,
) -> bool:
    """Refine c, whose rounding error the division by l2 magnified. Return whether it is optimal."""
    n_atoms, n_features = A.shape
    r, half, gaps, true = (
        np.empty(n_features),
        np.empty(n_features),
        np.empty(n_atoms),
        np.empty(n_atoms),
    )
    for i in range(n_atoms):
        c[i] = (prices[i] - l1 * signs[i]) / l2 if signs[i] else 0.0
    for _ in range(4):
        _subtract(b, A, c, r)
        _multiply(A, r, true)
        worst = 0.0
        for i in range(n_atoms):
            gaps[i] = true[i] - l1 * signs[i] - l2 * c[i] if signs[i] else 0.0
            worst = max(
                worst, abs(gaps[i]) if c[i] * signs[i] > 0 else abs(true[i]) - l1 + abs(c[i])
            )
        if worst <= slack:
            return True
        # By Woodbury's identity, (AAᵀ + l2·I)⁻¹ = (I − A(AᵀA + l2·I)⁻¹Aᵀ)/l2.
        _subtract(np.zeros(n_features), A, gaps, half)
        cholesky.solve_lower(R, n_features, half)
        cholesky.solve_upper(R, n_features, half, r)
        _multiply(A, r, true)
        for i in range(n_atoms):
            c[i] += (gaps[i] + true[i]) / l2 if signs[i] else 0.0
    return False


@loop_kernel
def _line_search(
    r: FloatArray,
    b: FloatArray,
    step: FloatArray,
    prices: FloatArray,
    slopes: FloatArray,
    l1: float,
    l2: float,
) -> float:
    """Return the step length that minimises the objective along `step`.

    The derivative is increasing and piecewise linear, so Newton's method in a bracket finds its
    zero.
    """
    offset = square = 0.0
    for j in range(len(r)):
        offset += (r[j] - b[j]) * step[j]
        square += step[j] * step[j]
    low, high, length = 0.0, np.inf, 1.0
    for _ in range(40):
        derivative, curvature = l2 * (offset + length * square), l2 * square
        for i in range(len(prices)):
            price = prices[i] + length * slopes[i]
            excess = price - min(max(price, -l1), l1)
            derivative += excess * slopes[i]
            curvature += (excess != 0) * slopes[i] * slopes[i]
        if not abs(derivative) > 1e-6 * length * curvature:
            break
        low, high = (length, high) if derivative < 0 else (low, length)
        length -= derivative / curvature
        length = length if low < length < high else (low + high) / 2
    return length


@loop_kernel
def _subtract(b: FloatArray, A: FloatArray, c: FloatArray, out: FloatArray) -> None:
    for j in range(len(b)):
        out[j] = b[j]
    for i in range(len(c)):
        weight = c[i]
        for j in range(len(b) if weight else 0):
            out[j] -= weight * A[i, j]


@loop_kernel
def _multiply(A: FloatArray, vector: FloatArray, out: FloatArray) -> None:
    for i in range(len(A)):
        total = 0.0
        for j in range(len(vector)):
            total += A[i, j] * vector[j]
        out[i] = total


@loop_kernel
def _has_nonzero(c: FloatArray) -> bool:
    count = 0
    for i in range(len(c)):
        count += c[i] != 0
    return count > 0


@loop_kernel
def _scale_down(r: FloatArray, prices: FloatArray, l1: float) -> None:
    largest = l1
    for i in range(len(prices)):
        largest = max(largest, abs(prices[i]))
    for j in range(len(r)):
        r[j] *= l1 / largest
    for i in range(len(prices)):
        prices[i] *= l1 / largest
