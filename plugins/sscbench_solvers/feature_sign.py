"""The compiled loop of feature-sign search.

Pricing every atom after every step would dominate the cost. So each pricing yields a shortlist,
and the steps between pricings need only the shortlist's products with itself and the active atoms.
"""

from typing import cast

import numpy as np

from sscbench.arrays import BoolArray, FloatArray, IntArray
from sscbench.numerics import kernel, kth_largest, loop_kernel
from sscbench_solvers import cholesky

# Rows of the `active` table, which has a column per active atom. SIDE is the right-hand side
# a·b − l1·sign, HALF is R⁻ᵀ SIDE, and SLOT is the atom's column in the shortlist's products.
PLACE, SLOT, VALUE, SIGN, SIDE, HALF, WORK = range(7)
# Atoms that nearly violate the conditions often do so a few steps later.
_NEAR = 0.9
# With a literal 0, numba would compile each callee twice.
_ZERO = cast(int, np.int64(0))


@kernel
def feature_sign(
    atoms: FloatArray,
    B: FloatArray,
    gram: FloatArray,
    targets: IntArray,
    pools: IntArray,
    weights: FloatArray,
    max_iter: int,
    coefficients: FloatArray,
    converged: BoolArray,
    steps: IntArray,
) -> None:
    """Problem p fits `B[p]` by the atoms in `pools[p]`; a row of `weights` is l1, l2 and tol.

    `coefficients` start the search and receive its result. With a `gram` that is not empty,
    `B[p]` is atom `targets[p]` and every product is looked up.
    """
    width, n_features = pools.shape[1], B.shape[1]
    prices, scratch, shortlist = np.empty(width), np.empty(width), np.empty(width, np.int64)
    residual = np.empty(n_features)
    # Rows of the Gram matrix cut down to the pool, fetched once each. The last is the target's.
    cache = np.empty((width + 1 if len(gram) else 0, width))
    is_cached = np.empty(len(cache), np.bool_)
    R, active, gathered = np.empty((0, 0)), np.empty((7, 0)), np.empty((0, 0))
    for p in range(len(pools)):
        pool, l1, l2, tol = pools[p], weights[p, 0], weights[p, 1], weights[p, 2]
        limit = l1 * (1 + tol) + 1e-15
        size = listed = _ZERO
        for place in range(len(cache)):
            is_cached[place] = False
        for place in range(width):
            if coefficients[p, place] != 0 and pool[place] >= 0:
                shortlist[listed] = place
                listed += 1
        is_start, worst = listed > 0, 0.0
        while True:
            if not is_start:
                if len(gram):
                    _price_by_gram(gram, targets[p], pool, active, size, cache, is_cached, prices)
                else:
                    _price(atoms, B[p], pool, active, size, residual, prices)
                wanted = min(width, 32 + size // 4 if len(gram) else 10 + size // 3)
                listed, worst = _shortlist(
                    prices, pool, active, size, wanted, l1, scratch, shortlist
                )
                if worst <= limit or steps[p] >= max_iter:
                    break
            if size + listed > len(R):
                room, old_R, old_active = (3 * (size + listed) // 2 + 24) | 8, R, active
                R, active = np.empty((room, room)), np.empty((7, room))
                gathered = np.empty((room + 1, n_features))
                _copy_columns(old_R, R, size)
                _copy_columns(old_active, active, size)
            products = np.empty((listed, size + listed + 1))
            for i in range(listed):
                active[PLACE, size + i] = shortlist[i]
            if len(gram):
                _look_up(gram, targets[p], pool, active, size, cache, is_cached, products)
            else:
                _gather(atoms, B[p], pool, active, size + listed, gathered)
                np.dot(gathered[size : size + listed], gathered[: size + listed + 1].T, products)
            size, taken = _descend(
                products,
                shortlist,
                R,
                active,
                size,
                l1,
                l2,
                limit,
                coefficients[p],
                is_start,
                prices,
            )
            steps[p] += taken
            if taken == 0 and not is_start:  # only rounding error is left to gain
                limit = l1 * (1 + max(tol, 1e-9)) + 1e-14
                break
            is_start = False
        converged[p] = worst <= limit
        for place in range(width):
            coefficients[p, place] = 0
        for i in range(size):
            coefficients[p, int(active[PLACE, i])] = active[VALUE, i]


@loop_kernel
def _price(
    atoms: FloatArray,
    b: FloatArray,
    pool: IntArray,
    active: FloatArray,
    size: int,
    residual: FloatArray,
    prices: FloatArray,
) -> None:
    """a · residual for each atom of the pool."""
    for j in range(len(b)):
        residual[j] = b[j]
    for i in range(size):
        atom, value = pool[int(active[PLACE, i])], active[VALUE, i]
        for j in range(len(b)):
            residual[j] -= value * atoms[atom, j]
    # Four rows at once keep four streams from memory in flight.
    last = len(pool) - 1
    for p in range(0, len(pool), 4):
        q, r, s = min(p + 1, last), min(p + 2, last), min(p + 3, last)
        dp = dq = dr = ds = 0.0
        if max(pool[p], pool[q], pool[r], pool[s]) >= 0:
            for j in range(len(b)):
                dp += atoms[pool[p], j] * residual[j]
                dq += atoms[pool[q], j] * residual[j]
                dr += atoms[pool[r], j] * residual[j]
                ds += atoms[pool[s], j] * residual[j]
        prices[s], prices[r], prices[q], prices[p] = ds, dr, dq, dp


@loop_kernel
def _price_by_gram(
    gram: FloatArray,
    target: int,
    pool: IntArray,
    active: FloatArray,
    size: int,
    cache: FloatArray,
    is_cached: BoolArray,
    prices: FloatArray,
) -> None:
    for place in range(len(pool)):
        prices[place] = 0.0
    for i in range(size + 1):
        row, weight = (int(active[PLACE, i]), -active[VALUE, i]) if i < size else (len(pool), 1.0)
        if not is_cached[row]:
            atom, is_cached[row] = pool[row] if i < size else target, True
            for place in range(len(pool)):
                cache[row, place] = gram[atom, np.uint64(max(pool[place], 0))]
        for place in range(len(pool)):
            prices[place] += weight * cache[row, place]


@loop_kernel
def _shortlist(
    prices: FloatArray,
    pool: IntArray,
    active: FloatArray,
    size: int,
    wanted: int,
    l1: float,
    scratch: FloatArray,
    shortlist: IntArray,
) -> tuple[int, float]:
    """List the inactive atoms with the highest prices; return how many, and the highest."""
    for i in range(size):
        prices[int(active[PLACE, i])] = 0.0
    listed, worst = _ZERO, 0.0
    for place in range(len(pool)):
        price = abs(prices[place])
        shortlist[listed], prices[listed] = place, price
        listed += (price > _NEAR * l1) & (pool[place] >= 0)
    level = kth_largest(prices, listed, wanted, scratch) if listed > wanted else 0.0
    kept = 0
    for i in range(listed):
        if prices[i] > level or (prices[i] == level and kept < wanted):
            shortlist[kept], worst = shortlist[i], max(worst, prices[i])
            kept += 1
    return kept, worst


@loop_kernel
def _look_up(
    gram: FloatArray,
    target: int,
    pool: IntArray,
    active: FloatArray,
    size: int,
    cache: FloatArray,
    is_cached: BoolArray,
    products: FloatArray,
) -> None:
    """Each listed atom's products with the active atoms, the listed atoms and, last, with b."""
    listed = len(products)
    for j in range(size):  # pricing has cached the row of every active atom
        for i in range(listed):
            products[i, j] = cache[int(active[PLACE, j]), int(active[PLACE, size + i])]
    for i in range(listed):
        row = int(active[PLACE, size + i])
        for j in range(i + 1):
            place = int(active[PLACE, size + j])
            product = cache[row, place] if is_cached[row] else gram[pool[row], pool[place]]
            products[i, size + j] = products[j, size + i] = product
        products[i, size + listed] = gram[target, pool[row]]


@loop_kernel
def _gather(
    atoms: FloatArray,
    b: FloatArray,
    pool: IntArray,
    active: FloatArray,
    count: int,
    out: FloatArray,
) -> None:
    """The active atoms, the listed atoms and b, as rows."""
    for i in range(count + 1):
        source = atoms[pool[int(active[PLACE, i])]] if i < count else b
        for j in range(len(b)):
            out[i, j] = source[j]


@loop_kernel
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
    by_slot: FloatArray,
) -> tuple[int, int]:
    """Take feature-sign steps until no listed atom violates; return (size, steps that moved).

    With `is_start`, the listed atoms enter together, with their values in `start`.
    """
    listed, first_slot, steps = len(products), size, 0
    width = first_slot + listed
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
                if shortlist[i] >= 0:
                    total = products[i, width]
                    for slot in range(width):
                        total -= products[i, slot] * by_slot[slot]
                    if abs(total) > abs(correlation):
                        entering, correlation = i, total
            if abs(correlation) <= limit:
                break
        sign = 1.0 if correlation > 0 else -1.0
        for i in range(size):
            active[WORK, i] = products[entering, int(active[SLOT, i])]
        cholesky.append(R, size, active[WORK], products[entering, first_slot + entering] + l2)
        side = half = products[entering, width] - l1 * sign
        for i in range(size):
            half -= active[WORK, i] * active[HALF, i]
        if is_start and R[size, size] <= 1e-7 * np.sqrt(products[entering, first_slot + entering]):
            continue  # it depends on the atoms before it; a start is only a hint
        active[PLACE, size], active[SLOT, size] = shortlist[entering], first_slot + entering
        active[VALUE, size], active[SIGN, size] = correlation if is_start else 0.0, sign
        active[SIDE, size], active[HALF, size] = side, half / R[size, size]
        size, shortlist[entering] = size + 1, -1
        if not is_start:
            size = _minimise_with_signs(R, active, size)
            steps += size > 0 and active[SLOT, size - 1] == first_slot + entering
    return _minimise_with_signs(R, active, size) if is_start else size, steps


@loop_kernel
def _minimise_with_signs(R: FloatArray, active: FloatArray, size: int) -> int:
    """Move to the minimiser on the active atoms, dropping each that reaches zero on the way."""
    while True:
        cholesky.solve_upper(R, size, active[HALF], active[WORK])
        length, leaving = 1.0, _ZERO - 1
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


@loop_kernel
def _copy_columns(source: FloatArray, target: FloatArray, count: int) -> None:
    for i in range(len(source)):
        for j in range(count):
            target[i, j] = source[i, j]
