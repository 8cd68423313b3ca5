"""The compiled loop of feature-sign search.

Pricing every atom after every step would dominate the cost. So each pricing yields a shortlist,
and the steps between pricings need only the shortlist's products with itself and the active atoms.
"""

import numpy as np

from sscbench.arrays import BoolArray, FloatArray, IntArray
from sscbench.numerics import kernel, kth_largest
from sscbench_solvers import cholesky

# Rows of the `active` table, which has a column per active atom. SIDE is the right-hand side
# a·b − l1·sign, HALF is R⁻ᵀ SIDE, and SLOT is the atom's column in the shortlist's products.
PLACE, SLOT, VALUE, SIGN, SIDE, HALF, WORK = range(7)
# Atoms that nearly violate the conditions often do so a few steps later.
_NEAR = 0.9


@kernel
def feature_sign_many(
    atoms: FloatArray,
    gram: FloatArray,
    targets: IntArray,
    working_sets: IntArray,
    weights: FloatArray,
    max_iter: int,
    coefficients: FloatArray,
    converged: BoolArray,
) -> None:
    """Solve each row's problem; a row of `weights` is l1, l2 and the tolerance."""
    for p in range(len(targets)):
        target, triple = targets[p], (weights[p, 0], weights[p, 1], weights[p, 2])
        converged[p] = feature_sign(
            atoms, atoms[target], gram, target, working_sets[p], triple, max_iter, coefficients[p]
        )[0]


@kernel
def feature_sign(
    atoms: FloatArray,
    b: FloatArray,
    gram: FloatArray,
    target: int,
    pool: IntArray,
    weights: tuple[float, float, float],
    max_iter: int,
    coefficients: FloatArray,
) -> tuple[bool, int]:
    """Improve `coefficients` of the atoms in `pool`, in place; return (converged, steps).

    With a `gram` that is not empty, b is atom `target` and every product is looked up.
    """
    l1, l2, tol = weights
    limit = l1 * (1 + tol) + 1e-15
    prices, scratch = np.empty(len(pool)), np.empty(len(pool))
    shortlist = np.empty(len(pool), np.int64)
    R, active = np.empty((0, 0)), np.empty((7, 0))
    size = steps = listed = np.int64(0)
    for place in range(len(pool)):
        if coefficients[place] != 0 and pool[place] >= 0:
            shortlist[listed] = place
            listed += 1
    is_start = listed > 0
    while True:
        worst = 0.0
        if not is_start:
            _price(atoms, b, gram, target, pool, active, size, prices)
            for place in range(len(pool)):
                worst = max(worst, prices[place])
            if worst <= limit or steps >= max_iter:
                break
            wanted = min(len(pool), 32 + size // 4 if len(gram) else 12 + size // 3)
            level, listed = max(kth_largest(prices, len(pool), wanted, scratch), _NEAR * l1), 0
            for place in range(len(pool)):
                if prices[place] > level or (prices[place] == level and listed < wanted):
                    shortlist[listed] = place
                    listed += 1
        if size + listed > len(R):
            R, active = _enlarged(R, active, size, 2 * (size + listed) + 24)
        products = _products(atoms, b, gram, target, pool, active, size, shortlist[:listed])
        size, taken = _descend(
            products, shortlist, R, active, size, l1, l2, limit, coefficients, is_start
        )
        steps += taken
        if taken == 0 and not is_start:  # only rounding error is left to gain
            limit = l1 * (1 + max(tol, 1e-9)) + 1e-14
            break
        is_start = False
    for place in range(len(pool)):
        coefficients[place] = 0
    for i in range(size):
        coefficients[int(active[PLACE, i])] = active[VALUE, i]
    return worst <= limit, steps


@kernel
def _price(
    atoms: FloatArray,
    b: FloatArray,
    gram: FloatArray,
    target: int,
    pool: IntArray,
    active: FloatArray,
    size: int,
    prices: FloatArray,
) -> None:
    """|a · residual| for each inactive atom of the pool, and 0 at the other places."""
    if len(gram):
        for place in range(len(pool)):
            prices[place] = gram[target, np.uint64(max(pool[place], 0))]
        for i in range(size):
            atom, value = pool[int(active[PLACE, i])], active[VALUE, i]
            for place in range(len(pool)):
                prices[place] -= value * gram[atom, np.uint64(max(pool[place], 0))]
    else:
        residual = np.empty(len(b))
        for j in range(len(b)):
            residual[j] = b[j]
        for i in range(size):
            atom, value = pool[int(active[PLACE, i])], active[VALUE, i]
            for j in range(len(b)):
                residual[j] -= value * atoms[atom, j]
        # Four rows at once keep four streams from memory in flight.
        for first in range(0, len(pool), 4):
            last = len(pool) - 1
            p, q, r, s = first, min(first + 1, last), min(first + 2, last), min(first + 3, last)
            ap, aq, ar, as_ = max(pool[p], 0), max(pool[q], 0), max(pool[r], 0), max(pool[s], 0)
            dp = dq = dr = ds = 0.0
            if max(pool[p], pool[q], pool[r], pool[s]) >= 0:
                for j in range(len(b)):
                    dp += atoms[ap, j] * residual[j]
                    dq += atoms[aq, j] * residual[j]
                    dr += atoms[ar, j] * residual[j]
                    ds += atoms[as_, j] * residual[j]
            prices[s], prices[r], prices[q], prices[p] = ds, dr, dq, dp
    for place in range(len(pool)):
        prices[place] = abs(prices[place]) if pool[place] >= 0 else 0.0
    for i in range(size):
        prices[int(active[PLACE, i])] = 0.0


@kernel
def _products(
    atoms: FloatArray,
    b: FloatArray,
    gram: FloatArray,
    target: int,
    pool: IntArray,
    active: FloatArray,
    size: int,
    shortlist: IntArray,
) -> FloatArray:
    """Each listed atom's products with the active atoms, the listed atoms and, last, with b."""
    width = size + len(shortlist)
    members = np.empty(width + 1, np.int64)
    for i in range(width):
        members[i] = pool[int(active[PLACE, i]) if i < size else shortlist[i - size]]
    members[width] = target
    products = np.empty((len(shortlist), width + 1))
    if len(gram):
        for i in range(len(shortlist)):
            atom = members[size + i]
            for j in range(width + 1):
                products[i, j] = gram[atom, np.uint64(members[j])]
        return products
    gathered = np.empty((width + 1, len(b)))
    for i in range(width):
        atom = members[i]
        for j in range(len(b)):
            gathered[i, j] = atoms[atom, j]
    for j in range(len(b)):
        gathered[width, j] = b[j]
    np.dot(gathered[size:width], gathered.T, products)
    return products


@kernel
def _descend(
    products: FloatArray,
    shortlist: IntArray,
    R: FloatArray,
    active: FloatArray,
    size: int,
    l1: float,
    l2: float,
    limit: float,
    start: FloatArray,
    is_start: bool,
) -> tuple[int, int]:
    """Take feature-sign steps until no listed atom violates; return (size, steps that moved).

    With `is_start`, the listed atoms enter together, with their values in `start`.
    """
    listed, first_slot, steps = len(products), size, 0
    width = first_slot + listed
    by_slot, waiting = np.empty(width), np.empty(listed, np.bool_)
    for i in range(listed):
        waiting[i] = True
    for i in range(size):
        active[SLOT, i] = i
    for turn in range(listed):
        entering, correlation = turn, start[shortlist[turn]]
        if not is_start:
            for slot in range(width):
                by_slot[slot] = 0.0
            for i in range(size):
                by_slot[int(active[SLOT, i])] = active[VALUE, i]
            correlation = 0.0
            for i in range(listed):
                if waiting[i]:
                    total = products[i, width]
                    for slot in range(width):
                        total -= products[i, slot] * by_slot[slot]
                    if abs(total) > abs(correlation):
                        entering, correlation = i, total
            if abs(correlation) <= limit:
                break
        waiting[entering] = False
        sign = 1.0 if correlation > 0 else -1.0
        for i in range(size):
            active[WORK, i] = products[entering, int(active[SLOT, i])]
        cholesky.append(R, size, active[WORK], products[entering, first_slot + entering] + l2)
        side = half = products[entering, width] - l1 * sign
        for i in range(size):
            half -= active[WORK, i] * active[HALF, i]
        active[PLACE, size], active[SLOT, size] = shortlist[entering], first_slot + entering
        active[VALUE, size], active[SIGN, size] = correlation if is_start else 0.0, sign
        active[SIDE, size], active[HALF, size] = side, half / R[size, size]
        size += 1
        if not is_start or turn == listed - 1:
            size = _minimise_with_signs(R, active, size)
            steps += size > 0 and active[SLOT, size - 1] == first_slot + entering
    return size, steps


@kernel
def _minimise_with_signs(R: FloatArray, active: FloatArray, size: int) -> int:
    """Move to the minimiser on the active atoms, dropping each that reaches zero on the way."""
    while True:
        cholesky.solve_upper(R, size, active[HALF], active[WORK])
        length, leaving = 1.0, -1
        for i in range(size):
            if active[WORK, i] * active[SIGN, i] <= 0:
                gap = active[VALUE, i] - active[WORK, i]
                crossing = max(active[VALUE, i] / gap, 0.0) if gap != 0 else 0.0
                if crossing <= length:
                    length, leaving = crossing, i
        if leaving < 0:
            for i in range(size):
                active[VALUE, i] = active[WORK, i]
            return size
        for i in range(size):
            active[VALUE, i] += length * (active[WORK, i] - active[VALUE, i])
        cholesky.remove(R, size, leaving)
        size -= 1
        for row in range(HALF):
            for i in range(leaving, size):
                active[row, i] = active[row, i + 1]
        for i in range(size):
            active[HALF, i] = active[SIDE, i]
        cholesky.solve_lower(R, size, active[HALF])


@kernel
def _enlarged(
    R: FloatArray, active: FloatArray, size: int, capacity: int
) -> tuple[FloatArray, FloatArray]:
    new_R, new_active = np.empty((capacity, capacity)), np.empty((len(active), capacity))
    for i in range(size):
        for j in range(i, size):
            new_R[i, j] = R[i, j]
        for row in range(len(active)):
            new_active[row, i] = active[row, i]
    return new_R, new_active
