"""Turn what the user has into the float64 rows that every method expects."""

import numpy as np

from sscbench.arrays import FloatArray, IntArray, Matrix
from sscbench.errors import InputError


def as_samples(X: Matrix, *, copy: bool = True) -> FloatArray:
    """Return X as a dense, C-ordered, finite float64 matrix."""
    if hasattr(X, "toarray"):
        X, copy = X.toarray(), False
    if np.iscomplexobj(X):
        raise InputError("The data is complex. Split it into real and imaginary features.")
    try:
        samples = np.array(X, dtype=np.float64, order="C", copy=copy or None)
    except (TypeError, ValueError) as error:
        raise InputError(f"The data is not a matrix of numbers: {error}.") from None
    if samples.ndim != 2 or 0 in samples.shape:
        raise InputError(f"The data must be a matrix with a sample per row, not {samples.shape}.")
    finite = np.isfinite(samples)
    if not finite.all():
        row, column = np.unravel_index(finite.argmin(), finite.shape)
        value = "NaN" if np.isnan(samples[row, column]) else "infinity"
        raise InputError(
            f"The data holds {value} at row {row}, column {column} (counted from 0). "
            "Remove that sample or fill in the value."
        )
    return samples


def as_rows(X: Matrix) -> FloatArray:
    """X as the kernels take it, copied only if need be. Integers would overflow in a product."""
    return np.require(X, np.float64, ["C", "W"])


def unit_rows(samples: FloatArray) -> FloatArray:
    """Scale the rows to unit norm, in place. All-zero rows stay zero."""
    with np.errstate(over="ignore", under="ignore"):
        norms = np.sqrt(np.einsum("ij,ij->i", samples, samples))
    # Squares overflow or vanish long before the entries do.
    for row in np.flatnonzero((norms < 1e-140) | (norms > 1e140)):
        samples[row] /= np.abs(samples[row]).max() or 1.0
        norms[row] = np.linalg.norm(samples[row]) or 1.0
    samples /= norms[:, None]
    return samples


def dense(matrix: Matrix) -> FloatArray:
    """The matrix as an array, whether or not it is sparse."""
    return np.asarray(matrix.toarray() if hasattr(matrix, "toarray") else matrix)


def pair_products(X: Matrix, left: IntArray, right: IntArray) -> FloatArray:
    """`X[left[i]] · X[right[i]]`, a few pairs at a time."""
    products, step = np.empty(len(left)), max(1, 2**18 * X.shape[0] // max(X.size, 1))
    for part in (slice(start, start + step) for start in range(0, len(left), step)):
        products[part] = (X[left[part]] * X[right[part]]).sum(axis=1)
    return products
