"""Paired tests and intervals. They depend on no version of a library."""

import math
from collections.abc import Sequence
from functools import cache
from itertools import pairwise

import numpy as np

from sscbench.arrays import BoolArray, FloatArray

#: A difference counts if its p-value is under this. Intervals cover with the complementary chance.
LEVEL = 0.05
# Means of the same figures in another order differ in their last bits, and are still a tie.
_ROUNDING = 1e-12


def are_tied(a: FloatArray, b: FloatArray) -> BoolArray:
    """Whether figures differ only by rounding."""
    return np.asarray(np.abs(a - b) <= _ROUNDING * np.maximum(np.abs(a), np.abs(b)))


def differences(a: FloatArray, b: FloatArray) -> FloatArray:
    """a − b, with ties as zeros, and with sizes that differ only by rounding made equal."""
    gaps, noise = a - b, _ROUNDING * np.maximum(np.abs(a), np.abs(b))
    sizes = np.where(are_tied(a, b), 0.0, np.abs(gaps))
    order = np.argsort(sizes, kind="stable")
    for earlier, later in pairwise(order):
        if sizes[earlier] > 0 and sizes[later] - sizes[earlier] <= noise[earlier] + noise[later]:
            sizes[later] = sizes[earlier]
    return np.asarray(np.sign(gaps) * sizes)


def signed_rank_sum(gaps: FloatArray) -> float:
    """The ranks of the positive differences less those of the negative: how the test leans."""
    return float(np.sign(gaps[gaps != 0]) @ _doubled_ranks(gaps)) / 2


def signed_rank_p(gaps: FloatArray) -> float:
    """The two-sided p-value of Wilcoxon's signed-rank test, from its exact law.

    Zeros are left out, and equal sizes share their mean rank. Under the null hypothesis every
    pattern of signs on those ranks is equally likely.
    """
    ranks = _doubled_ranks(gaps)
    smaller_sum = round(ranks.sum() / 2 - abs(signed_rank_sum(gaps)))
    return min(1.0, 2 * _chance_of_at_most(tuple(sorted(ranks.tolist())), smaller_sum))


def holm(p_values: Sequence[float]) -> list[float]:
    """Holm's step-down adjustment, in the order given."""
    order, adjusted = np.argsort(p_values, kind="stable"), np.empty(len(p_values))
    stepped = np.asarray(p_values)[order] * np.arange(len(p_values), 0, -1)
    adjusted[order] = np.minimum(np.maximum.accumulate(stepped), 1)
    return [float(p) for p in adjusted]


def interval_of_mean(values: FloatArray) -> tuple[float, float] | None:
    """Student's confidence interval for the mean, or None for a single value."""
    if (n := len(values)) < 2:
        return None
    radius = student_quantile(n) * values.std(ddof=1) / math.sqrt(n)
    return float(values.mean() - radius), float(values.mean() + radius)


def student_quantile(n_values: int) -> float:
    """How many standard errors the interval of a mean reaches to each side."""
    from scipy.special import stdtrit

    return float(stdtrit(n_values - 1, 1 - LEVEL / 2))


def _doubled_ranks(gaps: FloatArray) -> FloatArray:
    """Twice the rank of each nonzero difference by its size, so that mean ranks are whole too."""
    _, places, counts = np.unique(np.abs(gaps[gaps != 0]), return_inverse=True, return_counts=True)
    return np.asarray((2 * np.cumsum(counts) - counts + 1)[places])


@cache
def _chance_of_at_most(ranks: tuple[int, ...], total: int) -> float:
    """The chance that the ranks which a fair coin picks add up to at most `total`."""
    chances = np.zeros(total + 1)
    chances[0] = 1.0
    for rank in ranks:
        if rank <= total:
            chances[rank:] += chances[:-rank].copy()
        chances /= 2
    return float(chances.sum())
