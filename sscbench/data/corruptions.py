"""The noise, corruption, outliers and gaps of the field's protocols.

None of these writes into X, and a missing entry stays missing.
"""

import numpy as np

from sscbench.arrays import FloatArray
from sscbench.numerics.missing import zero_filled


def with_noise(X: FloatArray, level: float, generator: np.random.RandomState) -> FloatArray:
    """Add Gaussian noise whose root-mean-square length is `level` times each sample's own."""
    noisy = generator.standard_normal(X.shape)
    noisy *= level / np.sqrt(X.shape[1]) * _lengths(X)
    noisy += X
    return noisy


def corrupted(X: FloatArray, share: float, generator: np.random.RandomState) -> FloatArray:
    """Replace each entry, with probability `share`, by a uniform value from the range of all."""
    is_hit = (generator.random(X.shape) < share) & ~np.isnan(X)
    return np.where(is_hit, generator.uniform(np.nanmin(X), np.nanmax(X), X.shape), X)


def with_gaps(X: FloatArray, share: float, generator: np.random.RandomState) -> FloatArray:
    """Make each entry missing with probability `share`."""
    return np.where(generator.random(X.shape) < share, np.nan, X)


def outliers(X: FloatArray, count: int, generator: np.random.RandomState) -> FloatArray:
    """Uniformly random directions, each as long as a random sample."""
    directions = generator.standard_normal((count, X.shape[1]))
    lengths = _lengths(X)[generator.randint(len(X), size=count)]
    return np.asarray(directions * lengths / _lengths(directions))


def _lengths(X: FloatArray) -> FloatArray:
    """The length of each row, as a column. It is safe from overflow."""
    return np.asarray(np.hypot.reduce(zero_filled(X), axis=1, keepdims=True, initial=0))
