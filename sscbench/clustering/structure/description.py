"""The cost of describing samples as a subspace plus white noise. The cheapest dimension wins."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sscbench.arrays import FloatArray, Matrix
from sscbench.numerics.samples import dense

# Eigenvalues of a Gram matrix are rounding below this share of their sum.
_ROUNDING = 1e-11
_CLEAR_GAP, _WEAKEST, _WEAKEST_OF_MANY = 2.5, 1e-3, 0.05
_CLIFF, _FAINT = 8, 2e-3


@dataclass(frozen=True)
class Description:
    """`length` is in nats, up to a constant per entry. `noise` is a variance per entry."""

    dimension: int
    length: float
    noise: float
    #: Whether a gap sets the kept directions off from the rest.
    is_clear: bool


def describe(squares: FloatArray, n_samples: int, n_features: int) -> Description:
    """The shortest description of an n × D matrix, from its falling squared singular values s².

    Taking a direction from an m × E matrix costs m entries of variance s²/m and E − 1 of variance
    s²/E, and leaves (m − 1) × (E − 1). What is left at the end is noise. An entry costs half the
    log of its variance.
    """
    squares = np.maximum(squares[: min(n_samples, n_features)], 0)
    rounding = max(_ROUNDING * squares.sum(), 1e-300)
    d = np.arange(min(int((squares > rounding).sum()) + 1, len(squares)))
    m, E, taken = n_samples - d, n_features - d, np.maximum(squares[d], rounding)
    costs = m * np.log(taken / m) + (E - 1) * np.log(taken / E)
    noise = np.cumsum(squares[::-1])[::-1][d] / (m * E)
    noise = np.maximum(noise, rounding / (n_samples * n_features))
    lengths = (np.r_[0, np.cumsum(costs)[:-1]] + m * E * np.log(noise)) / 2
    best = int(lengths.argmin())
    is_clear = best > 0 and _is_clear(taken[:best], taken[best], n_features)
    return Description(best, float(lengths[best]), float(noise[best]), is_clear)


def _is_clear(kept: FloatArray, following: float, n_features: int) -> bool:
    # Features that are nearly always zero end a long, fading spectrum with a gap too.
    weakest = _WEAKEST_OF_MANY if 2 * len(kept) > n_features else _WEAKEST
    return bool(kept[-1] >= max(_CLEAR_GAP * following, weakest * kept.mean()))


def last_cliff(squares: FloatArray, rows: Matrix) -> int:
    """How many singular values come before their last steep drop, or 0.

    A drop that only marks the end of the samples, or of the features in use, does not count.
    """
    inner = squares[: min(np.count_nonzero(abs(rows).sum(axis=0)), rows.shape[0] // 3)]
    is_edge = inner[:-1] > np.maximum(_CLIFF * inner[1:], _FAINT * squares.mean())
    return int(np.flatnonzero(is_edge).max(initial=-1)) + 1


def squared_spectrum(rows: Matrix) -> FloatArray:
    """Falling squared singular values."""
    return np.asarray(np.linalg.eigvalsh(_smaller_gram(rows))[::-1])


def principal_axes(rows: Matrix, count: int) -> FloatArray:
    """The leading right singular vectors, as orthonormal rows."""
    return decomposed(rows)[1](count)


def decomposed(rows: Matrix) -> tuple[FloatArray, Callable[[int], FloatArray]]:
    """The squared spectrum, and a function for any number of principal axes."""
    squares, vectors = np.linalg.eigh(_smaller_gram(rows))

    def axes(count: int) -> FloatArray:
        leading, is_wide = vectors[:, ::-1][:, :count], rows.shape[0] <= rows.shape[1]
        return np.ascontiguousarray((np.linalg.qr(rows.T @ leading)[0] if is_wide else leading).T)

    return squares[::-1], axes


def _smaller_gram(rows: Matrix) -> FloatArray:
    return dense(rows.T @ rows if rows.shape[0] > rows.shape[1] else rows @ rows.T)
