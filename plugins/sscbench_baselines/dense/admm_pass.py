"""The one pass over N² entries that a sweep of `ssc-admm` needs besides its products."""

from sscbench.arrays import FloatArray
from sscbench.numerics import loop_kernel


@loop_kernel
def advance(W: FloatArray, step: FloatArray, first: int, threshold: float, tol: float) -> int:
    """For rows from `first`, set W to its C plus `step`, and write the new C over `step`.

    Returns how many entries of the new C are farther than `tol` from the auxiliary variable.
    """
    n_apart = 0
    for i in range(len(W)):
        state, moved = W[i], step[i]
        for j in range(len(state)):
            is_own = j == first + i
            old_U = state[j] if is_own else min(max(state[j], -threshold), threshold)
            new = state[j] - old_U + moved[j]
            U = new if is_own else min(max(new, -threshold), threshold)
            state[j], moved[j] = new, new - U
            n_apart += not abs(U - old_U) <= tol
    return n_apart
