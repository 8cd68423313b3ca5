"""What the field's protocols do to samples. None of these writes into X."""

import numpy as np
from scipy import linalg

from sscbench.api.context import Context
from sscbench.arrays import FloatArray, Matrix
from sscbench.errors import InputError
from sscbench.host.thread_limits import thread_limit
from sscbench.numerics.samples import dense

_ITERATED_FROM = 3000


def with_noise(X: FloatArray, level: float, generator: np.random.RandomState) -> FloatArray:
    """Add Gaussian noise whose root-mean-square length is `level` times each sample's own."""
    noisy = generator.standard_normal(X.shape)
    noisy *= level / np.sqrt(X.shape[1]) * _lengths(X)
    noisy += X
    return noisy


def corrupted(X: FloatArray, share: float, generator: np.random.RandomState) -> FloatArray:
    """Replace each entry, with probability `share`, by a uniform value from the range of all."""
    is_hit = generator.random(X.shape) < share
    return np.where(is_hit, generator.uniform(X.min(), X.max(), X.shape), X)


def outliers(X: FloatArray, count: int, generator: np.random.RandomState) -> FloatArray:
    """Uniformly random directions, each as long as a random sample."""
    directions = generator.standard_normal((count, X.shape[1]))
    lengths = _lengths(X)[generator.randint(len(X), size=count)]
    return np.asarray(directions * lengths / _lengths(directions))


def principal_components(X: Matrix, wanted: float, context: Context) -> FloatArray:
    """Coordinates on the leading right singular vectors: `wanted`, or that share of the energy."""
    from scipy.sparse.linalg import svds

    size, scale = min(X.shape), abs(X).max() or 1.0
    if wanted > size:
        raise InputError(f"pca={wanted:g}, but the data spans at most {size}. Ask for fewer.")
    X = X / scale
    # The last bits go into the data's digest, so they must not depend on the thread count.
    with thread_limit(1):
        if size >= _ITERATED_FROM and 1 <= wanted <= size / 10:
            left, values, _ = svds(X, int(wanted), v0=np.cos(np.arange(size)))
            scores = (left * values)[:, np.argsort(-values)]
        else:
            context.require_memory(32 * size**2, "pca=")
            is_tall = size == X.shape[1]
            squares, axes = linalg.eigh(dense(X.T @ X if is_tall else X @ X.T), overwrite_a=True)
            squares, axes = np.maximum(squares[::-1], 0), axes[:, ::-1]
            enough = np.searchsorted(np.cumsum(squares), wanted * squares.sum()) + 1
            count = int(wanted if wanted >= 1 else enough)
            scores = X @ axes[:, :count] if is_tall else (axes * np.sqrt(squares))[:, :count]
    largest = scores[np.abs(scores).argmax(axis=0), np.arange(scores.shape[1])]
    return np.ascontiguousarray(scores * np.where(largest < 0, -scale, scale))


def _lengths(X: FloatArray) -> FloatArray:
    """As a column, and safe from overflow."""
    return np.asarray(np.hypot.reduce(X, axis=1, keepdims=True, initial=0))
