"""The steps of feature-sign search among a shortlist of atoms.

Row i of `products` holds listed atom i's products with the active atoms, the listed atoms and b.
RᵀR is the active atoms' Gram matrix plus l2·I.
"""

from typing import cast

import numpy as np

from sscbench.arrays import FloatArray, IntArray
from sscbench.numerics import kernel, loop_kernel
from sscbench_solvers import cholesky

# The `active` table has a column per active atom, and these rows.
PLACE = 0  # the atom's index in the problem's pool
SLOT = 1  # its column in `products`
VALUE = 2  # its coefficient
SIGN = 3  # the sign that its coefficient is held to
HALF = 4  # R⁻ᵀ times the right-hand side a·b − l1·sign: the first half of the Cholesky solve
WORK = 5  # scratch space
N_ROWS = 6
# numba gives a literal 0 a type of its own, and would compile each function that receives it twice.
_ZERO = cast(int, np.int64(0))


@loop_kernel
def descend(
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
    """Take feature-sign steps until no listed atom violates the optimality conditions.

    Returns the number of active atoms, and the number of steps whose entering atom stayed active.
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
        half = products[entering, width] - l1 * sign
        for i in range(size):
            half -= active[WORK, i] * active[HALF, i]
        if is_start and R[size, size] <= 1e-7 * np.sqrt(products[entering, first_slot + entering]):
            continue  # a start is only a hint, so a linearly dependent atom is skipped
        active[PLACE, size], active[SLOT, size] = shortlist[entering], first_slot + entering
        active[VALUE, size], active[SIGN, size] = correlation if is_start else 0.0, sign
        active[HALF, size] = half / R[size, size]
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
        cholesky.remove(R, size, leaving, active[HALF])
        size -= 1
        for row in range(HALF):
            for i in range(leaving, size):
                active[row, i] = active[row, i + 1]


@kernel
def descend_in_bulk(
    products: FloatArray,
    shortlist: IntArray,
    R: FloatArray,
    active: FloatArray,
    size: int,
    l1: float,
    l2: float,
    limit: float,
    scratch: FloatArray,
) -> tuple[int, int]:
    """Do the work of `descend` for many active atoms and l2 > 0, with fewer passes over R.

    Once the active atoms are eliminated (a Schur complement), the listed ones form a small elastic
    net of their own. The atoms in its solution enter together.
    """
    listed = len(products)
    columns = np.empty((size, listed))
    for i in range(listed):
        for j in range(size):
            columns[j, i] = products[i, j]
    cholesky.solve_lower_many(R, columns)
    explained, reduced = np.empty((listed, listed)), np.empty((listed, listed + 1))
    np.dot(columns.T, columns, explained)
    for i in range(listed):
        for j in range(listed):
            reduced[i, j] = products[i, size + j] - explained[i, j]
        correlation = products[i, size + listed]
        for j in range(size):
            correlation -= products[i, j] * active[VALUE, j]
        reduced[i, listed] = correlation
    corner, chosen, no = np.empty((listed, listed)), np.empty((N_ROWS, listed)), size < 0
    count, steps = descend(
        reduced, shortlist, corner, chosen, _ZERO, l1, l2, limit, scratch, no, scratch
    )
    for j in range(size):
        for i in range(count):
            R[j, size + i] = columns[j, int(chosen[SLOT, i])]
    for j in range(count):
        for i in range(j, count):
            R[size + j, size + i] = corner[j, i]
        for row in range(N_ROWS):
            active[row, size + j] = 0.0 if row == VALUE else chosen[row, j]
    return _minimise_with_signs(R, active, size + count), steps


@kernel
def start_in_bulk(
    products: FloatArray,
    shortlist: IntArray,
    R: FloatArray,
    active: FloatArray,
    l1: float,
    l2: float,
    start: FloatArray,
) -> int:
    """Make the listed atoms the active ones, with their values in `start`. It needs l2 > 0."""
    listed = len(products)
    for i in range(listed):
        value = active[VALUE, i] = start[shortlist[i]]
        active[PLACE, i], active[SIGN, i] = shortlist[i], 1.0 if value > 0 else -1.0
        active[HALF, i] = products[i, listed] - l1 * active[SIGN, i]
        products[i, i] += l2
    cholesky.factor(products, R)
    cholesky.solve_lower(R, listed, active[HALF])
    return _minimise_with_signs(R, active, listed)
