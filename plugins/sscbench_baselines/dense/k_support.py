"""Compiled passes over the N² entries v for the proximal operator of the k-support norm.

Both use the weights θ = clip(`scale`·|v| − t, 0, 1).
"""

from sscbench.arrays import FloatArray
from sscbench.numerics import loop_kernel


@loop_kernel
def census(values: FloatArray, scale: float, t: float) -> tuple[float, float, float, float]:
    """Return the counts from which Σθ and its slope in `scale` follow.

    They are the number of entries with 0 < θ < 1, the sum of |v| over those, the number with θ = 1,
    and the number of nonzero entries.
    """
    n_partial = partial_sum = n_full = n_nonzero = 0.0
    for i in range(len(values)):
        size = abs(values[i])
        theta = scale * size - t
        is_partial = (theta > 0) & (theta < 1)
        n_partial += is_partial
        partial_sum += size * is_partial
        n_full += theta >= 1
        n_nonzero += size > 0
    return n_partial, partial_sum, n_full, n_nonzero


@loop_kernel
def shrink(values: FloatArray, previous: FloatArray, scale: float, t: float) -> float:
    """Replace each entry v by θv/(θ + t), in place. Return the squared distance to `previous`."""
    squares = 0.0
    for i in range(len(values)):
        theta = min(max(scale * abs(values[i]) - t, 0.0), 1.0)
        shrunk = values[i] * (theta / (theta + t))
        squares += (shrunk - previous[i]) ** 2
        values[i] = shrunk
    return squares
