"""Newton's method on the residual, for supports with more atoms than there are features.

For l2 > 0 the optimal residual r minimises ½‖r‖² − b·r + ‖soft(Ar, l1)‖²/(2·l2), and then c =
soft(Ar, l1)/l2. That function is piecewise quadratic, so a step solves one system of the size of r,
however many atoms enter or leave the support. `prices` holds Ar, the correlation of each atom with
the residual.
"""

import numpy as np

from sscbench.arrays import BoolArray, FloatArray, IntArray
from sscbench.numerics import kernel, loop_kernel
from sscbench_solvers.newton_system import System, solve
from sscbench_solvers.pool_products import add_combination, multiply

# A problem that has not converged in this many steps is left to feature-sign search.
_MAX_STEPS = 60
# So is a problem with a smaller l2, because dividing by l2 magnifies the rounding error.
_MIN_RIDGE = 1e-8
# While more than this many signs change in a step, it need not be more accurate than `_ROUGH`.
_FEW_CHANGES = 8
_ROUGH = 0.1


@kernel
def dual_newton(
    atoms: FloatArray,
    B: FloatArray,
    pools: IntArray,
    weights: FloatArray,
    coefficients: FloatArray,
    converged: BoolArray,
    steps: IntArray,
    system: System,
) -> None:
    """Solve a batch of elastic nets. The arguments are as for `feature_sign`.

    The coefficients of a problem that does not converge are left as they were.
    """
    width = pools.shape[1]
    pool, places, c = np.empty(width, np.int64), np.empty(width, np.int64), np.empty(width)
    for p in range(len(pools)):
        if weights[p, 1] < _MIN_RIDGE:
            continue
        count = 0
        for place in range(width):
            pool[count], places[count], c[count] = pools[p, place], place, coefficients[p, place]
            count += pools[p, place] >= 0
        l1, l2, tol = weights[p, 0], weights[p, 1], weights[p, 2]
        system.is_formed[0] = False
        converged[p], steps[p] = _minimise(
            atoms, pool[:count], B[p], l1, l2, l1 * tol + 1e-15, system, c
        )
        for i in range(count if converged[p] else 0):
            coefficients[p, places[i]] = c[i]


@kernel
def _minimise(
    atoms: FloatArray,
    pool: IntArray,
    b: FloatArray,
    l1: float,
    l2: float,
    slack: float,
    system: System,
    c: FloatArray,
) -> tuple[bool, int]:
    r, step, descent = np.empty(len(b)), np.empty(len(b)), np.empty(len(b))
    prices, slopes, signs = np.empty(len(pool)), np.empty(len(pool)), np.zeros(len(pool))
    _residual(b, atoms, pool, c, r)
    multiply(atoms, pool, r, prices)
    # Without a start, begin at the largest multiple of b, up to b itself, at which no atom is
    # active.
    if not _has_nonzero(c, len(pool)):
        _scale_down(r, prices, l1)
    accuracy = _ROUGH
    for n_steps in range(_MAX_STEPS):
        n_changes = _follow_prices(prices, l1, l2, signs, c)
        if n_changes == 0 and (accuracy == 0 or system.is_formed[0]):
            if _polish(atoms, pool, b, l1, l2, slack, system, signs, c):
                return True, n_steps
            _follow_prices(prices, l1, l2, signs, c)
        _residual(b, atoms, pool, c, descent)
        for j in range(len(b)):
            descent[j] = l2 * (descent[j] - r[j])
        accuracy = _ROUGH if n_changes > _FEW_CHANGES else 0.0
        solve(system, atoms, pool, signs, l2, descent, accuracy, slack * l2 / 2, step)
        multiply(atoms, pool, step, slopes)
        length = _line_search(r, b, step, prices, slopes, l1, l2)
        for j in range(len(b)):
            r[j] += length * step[j]
        for i in range(len(pool)):
            prices[i] += length * slopes[i]
    return False, _MAX_STEPS


@loop_kernel
def _follow_prices(
    prices: FloatArray, l1: float, l2: float, signs: FloatArray, c: FloatArray
) -> int:
    """Set `signs` and c to those that `prices` imply, and return how many signs changed."""
    n_changes = 0
    for i in range(len(prices)):
        sign = 1.0 * (prices[i] > l1) - 1.0 * (prices[i] < -l1)
        n_changes += sign != signs[i]
        signs[i], c[i] = sign, (prices[i] - l1 * sign) / l2 if sign else 0.0
    return n_changes


@kernel
def _polish(
    atoms: FloatArray,
    pool: IntArray,
    b: FloatArray,
    l1: float,
    l2: float,
    slack: float,
    system: System,
    signs: FloatArray,
    c: FloatArray,
) -> bool:
    """Refine c, whose rounding error the division by l2 magnified. Return whether it is optimal."""
    r, g, gaps, true = np.empty(len(b)), np.empty(len(b)), np.empty(len(pool)), np.empty(len(pool))
    for _ in range(4):
        _residual(b, atoms, pool, c, r)
        multiply(atoms, pool, r, true)
        worst = 0.0
        for i in range(len(pool)):
            gaps[i] = true[i] - l1 * signs[i] - l2 * c[i] if signs[i] else 0.0
            worst = max(
                worst, abs(gaps[i]) if c[i] * signs[i] > 0 else abs(true[i]) - l1 + abs(c[i])
            )
        if worst <= slack:
            return True
        # By Woodbury's identity, (AAᵀ + l2·I)⁻¹ = (I − A(AᵀA + l2·I)⁻¹Aᵀ)/l2.
        for j in range(len(b)):
            g[j] = 0.0
        add_combination(atoms, pool, gaps, 1.0, g)
        solve(system, atoms, pool, signs, l2, g, 0.0, slack * l2 / 2, r)
        multiply(atoms, pool, r, true)
        for i in range(len(pool)):
            c[i] += (gaps[i] - true[i]) / l2 if signs[i] else 0.0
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
def _residual(
    b: FloatArray, atoms: FloatArray, pool: IntArray, c: FloatArray, out: FloatArray
) -> None:
    for j in range(len(b)):
        out[j] = b[j]
    add_combination(atoms, pool, c, -1.0, out)


@loop_kernel
def _has_nonzero(c: FloatArray, size: int) -> bool:
    count = 0
    for i in range(size):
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
