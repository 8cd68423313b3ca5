"""The entrywise part of an `ssc-admm` iteration, compiled into one pass over the N² entries."""

from sscbench.arrays import FloatArray
from sscbench.numerics import loop_kernel


@loop_kernel
def advance(
    W: FloatArray, step: FloatArray, first: int, threshold: float, tol: float
) -> tuple[int, float]:
    """Update a block of rows of the ADMM state W, in place. The block starts at row `first`.

    W = C + U, where the coefficients C are W's soft threshold with a zero diagonal, and U is the
    scaled multiplier. W becomes C + `step`, and the new C is written over `step`.

    Returns how many entries of the new C are farther than `tol` from the auxiliary variable, and
    the squared distance between the two.
    """
    n_apart, squares = 0, 0.0
    for i in range(len(W)):
        state, moved = W[i], step[i]
        for j in range(len(state)):
            is_own = j == first + i
            old_U = state[j] if is_own else min(max(state[j], -threshold), threshold)
            new = state[j] - old_U + moved[j]
            U = new if is_own else min(max(new, -threshold), threshold)
            state[j], moved[j] = new, new - U
            n_apart += not abs(U - old_U) <= tol
            squares += (U - old_U) ** 2
    return n_apart, squares
