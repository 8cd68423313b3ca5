"""What can be had from the smaller of XᵀX and XXᵀ."""

from collections.abc import Callable

import numpy as np
from scipy import linalg

from sscbench.api.context import Context
from sscbench.arrays import FloatArray, Matrix
from sscbench.host.thread_limits import thread_limit
from sscbench.numerics.samples import as_rows, dense
from sscbench.numerics.threads import blocks_of, thread_pool

_N_BLOCKS, _MIN_SHARE = 8, 1e-9


def ridge_factor(X: Matrix, ridge: float, context: Context | None = None) -> FloatArray:
    """U with UUᵀ = X(XᵀX + ridge·I)⁻¹Xᵀ. Shape (n_samples, min(n_samples, n_features)).

    The last bits do not depend on the number of threads, as they break ties.
    """
    X, context = as_rows(X), context or Context(threads=1)
    if X.shape[0] < X.shape[1]:
        with thread_limit(1):
            variances, axes = np.linalg.eigh(dense(X @ X.T))
        variances = np.maximum(variances, 0)
        return np.asarray(axes * np.sqrt(variances / (variances + ridge)))
    blocks = blocks_of(X.shape[0], max(256, -(-X.shape[0] // _N_BLOCKS)))
    moments = np.zeros((X.shape[1], X.shape[1]))
    with thread_pool(context) as pool:
        for part in pool.map(lambda rows: dense((block := X[rows]).T @ block), blocks):
            moments += part
        return np.concatenate(list(pool.map(_whitener(X, moments, ridge), blocks)))


def _whitener(X: Matrix, moments: FloatArray, ridge: float) -> Callable[[slice], FloatArray]:
    if ridge > _MIN_SHARE * moments.trace():
        lower = np.linalg.cholesky(moments + ridge * np.eye(len(moments)))
        scaled = linalg.lapack.dtrtri(lower, lower=True)[0].T
    else:  # rounding may leave the sum indefinite
        variances, axes = np.linalg.eigh(moments)
        scaled = axes / np.sqrt(np.maximum(variances, 0) + ridge)
    return lambda rows: np.asarray(X[rows] @ scaled)


def squared_spectral_norm(X: FloatArray) -> float:
    """σ₁², or 1 for a zero matrix."""
    X = as_rows(X)
    return float(np.linalg.eigvalsh(X.T @ X if len(X) > X.shape[1] else X @ X.T)[-1]) or 1.0
