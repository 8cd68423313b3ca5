"""Turn what the user has into the float64 rows that every method expects: dense, or CSR."""

import numpy as np
from scipy import sparse

from sscbench.api.context import Context
from sscbench.arrays import FloatArray, IntArray, Matrix
from sscbench.errors import InputError

# Up to this share of nonzeros, sparse scans are faster than dense ones.
_SPARSE_UP_TO = 0.05
# A sparse matrix with more nonzeros than that is made dense only if it then takes at most 256 MB.
_MAX_BYTES_TO_DENSIFY = 2**28


def as_samples(
    X: Matrix, *, copy: bool = True, first_row: int = 0, keep_missing: bool = False
) -> Matrix:
    """Return X as a float64 matrix: C-ordered, or CSR with no repeated or zero entry.

    It is finite, but for NaN with `keep_missing`. An error counts the rows from `first_row`.
    """
    if np.iscomplexobj(X):
        raise InputError("The data is complex. Split it into real and imaginary features.")
    try:
        X = with_masked_as_nan(X)
        if sparse.issparse(X):
            samples = as_rows(sparse.csr_array(X, dtype=np.float64, copy=True))
            samples.sum_duplicates()
            samples.eliminate_zeros()
        else:
            samples = np.array(X, dtype=np.float64, order="C", copy=copy or None)
    except (TypeError, ValueError) as error:
        raise InputError(f"The data is not a matrix of numbers: {error}.") from None
    if samples.ndim != 2 or 0 in samples.shape:
        raise InputError(f"The data must be a matrix with a sample per row, not {samples.shape}.")
    if sparse.issparse(samples) and samples.shape[1] >= 2**31:
        raise InputError("The data has 2³¹ features or more. Leave out those that no sample has.")
    _refuse_non_finite(samples, first_row, keep_missing)
    return samples


def with_masked_as_nan(X: Matrix) -> Matrix:
    """Turn the masked entries of a masked array into NaN. Converting it would drop the mask."""
    if isinstance(X, np.ma.MaskedArray) and np.ma.is_masked(X) and X.dtype.kind in "biuf":
        return np.where(np.ma.getmaskarray(X), np.nan, X.data)
    return X


def as_rows(X: Matrix) -> Matrix:
    """Return X as float64 rows in the layout that the kernels need, copying only if necessary.

    Integers are converted because their products could overflow.
    """
    if not sparse.issparse(X):
        return np.require(X, np.float64, ["C", "W"])
    X = sparse.csr_array(X, dtype=np.float64)
    index_type = np.int32 if max(X.nnz, *X.shape) < 2**31 else np.int64
    X.indices, X.indptr = (np.require(a, index_type, ["C", "W"]) for a in (X.indices, X.indptr))
    X.data = np.require(X.data, np.float64, ["C", "W"])
    return X


def is_mostly_zero(X: Matrix) -> bool:
    """Whether samples from `as_samples` are better held sparse."""
    n_nonzero = X.nnz if sparse.issparse(X) else np.count_nonzero(X)
    return bool(n_nonzero <= _SPARSE_UP_TO * X.shape[0] * X.shape[1])


def in_fastest_form(X: Matrix) -> Matrix:
    """Return X as sparse or dense according to its share of nonzeros.

    The result of a fit then does not depend on the format of its input. A sparse matrix that would
    be large if dense stays sparse.
    """
    if is_mostly_zero(X):
        return as_rows(sparse.csr_array(X))
    return dense(X) if 8 * X.shape[0] * X.shape[1] <= _MAX_BYTES_TO_DENSIFY else X


def made_dense(X: Matrix, context: Context, purpose: str) -> FloatArray:
    """Return X as an array. Raise `MemoryLimitError` first if that would exceed the limit."""
    if sparse.issparse(X):
        size = f"{X.shape[0]} × {X.shape[1]}"
        context.require_memory(8 * X.shape[0] * X.shape[1], f"the dense {size} matrix {purpose}")
    return dense(X)


def dense(matrix: Matrix) -> FloatArray:
    """The matrix as an array, whether or not it is sparse."""
    return np.asarray(matrix.toarray() if sparse.issparse(matrix) else matrix)


def without_empty_features(X: Matrix) -> Matrix:
    """Drop the empty columns of a CSR matrix, if it has more columns than entries.

    Hashed features can leave millions of columns empty.
    """
    if X.shape[1] <= X.nnz:
        return X
    used, columns = np.unique(X.indices, return_inverse=True)
    return as_rows(sparse.csr_array((X.data, columns, X.indptr), (X.shape[0], max(len(used), 1))))


def unit_rows(samples: Matrix) -> Matrix:
    """Scale the rows to unit norm, in place. All-zero rows stay zero."""
    if sparse.issparse(samples):
        counts = np.diff(samples.indptr)
        starts, counts = samples.indptr[:-1][counts > 0], counts[counts > 0]
        # Divide by the largest entry first, since squares overflow or underflow long before the
        # entries do.
        samples.data /= np.repeat(np.maximum.reduceat(np.abs(samples.data), starts), counts)
        samples.data /= np.repeat(np.sqrt(np.add.reduceat(samples.data**2, starts)), counts)
        return samples
    with np.errstate(over="ignore", under="ignore"):
        norms = np.sqrt(np.einsum("ij,ij->i", samples, samples))
    for row in np.flatnonzero((norms < 1e-140) | (norms > 1e140)):
        samples[row] /= np.abs(samples[row]).max() or 1.0
        norms[row] = np.linalg.norm(samples[row]) or 1.0
    samples /= norms[:, None]
    return samples


def column_spreads(X: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Each column's mean and standard deviation, without its NaN. Rounding error is no spread."""
    means, spreads, step = np.empty(X.shape[1]), np.empty(X.shape[1]), max(16, 2**20 // len(X))
    for part in (slice(start, start + step) for start in range(0, X.shape[1], step)):
        is_known = ~np.isnan(X[:, part])
        values, counts = np.where(is_known, X[:, part], 0), np.maximum(is_known.sum(axis=0), 1)
        # Squares overflow or underflow long before the values do.
        values /= (peaks := np.maximum(np.abs(values).max(axis=0), 1e-300))
        values -= is_known * (centre := values.sum(axis=0) / counts)
        spread = np.sqrt(np.einsum("ij,ij->j", values, values) / counts)
        means[part], spreads[part] = centre * peaks, np.where(spread > 1e-11, spread, 0) * peaks
    return means, spreads


def pair_products(X: Matrix, left: IntArray, Y: Matrix, right: IntArray) -> FloatArray:
    """`X[left[i]] · Y[right[i]]`, a few pairs at a time."""
    products, step = np.empty(len(left)), max(1, 2**18 * X.shape[0] // max(X.size, 1))
    for part in (slice(start, start + step) for start in range(0, len(left), step)):
        products[part] = (X[left[part]] * Y[right[part]]).sum(axis=1)
    return products


def _refuse_non_finite(samples: Matrix, first_row: int, keep_missing: bool) -> None:
    values = samples.data if sparse.issparse(samples) else samples.ravel()
    if (finite := ~np.isinf(values) if keep_missing else np.isfinite(values)).all():
        return
    place = int(finite.argmin())
    row, column = divmod(place, samples.shape[1])
    if sparse.issparse(samples):
        row, column = (
            int(np.searchsorted(samples.indptr, place, "right")) - 1,
            samples.indices[place],
        )
    raise InputError(
        f"The data holds {'NaN' if np.isnan(values[place]) else 'infinity'} at row "
        f"{first_row + row}, column {column} (counted from 0). Values that are "
        f"{'infinite' if keep_missing else 'missing, masked or infinite'}: "
        f"{finite.size - np.count_nonzero(finite):,}. Replace them, or remove their samples."
    )
