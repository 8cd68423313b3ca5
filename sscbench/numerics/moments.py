"""What can be had from the smaller of XᵀX and XXᵀ."""

import numpy as np

from sscbench.arrays import FloatArray, Matrix
from sscbench.host.thread_limits import thread_limit
from sscbench.numerics.samples import as_rows, dense


def ridge_factor(X: Matrix, ridge: float) -> FloatArray:
    """U with UUᵀ = X(XᵀX + ridge·I)⁻¹Xᵀ. Shape (n_samples, min(n_samples, n_features))."""
    X = as_rows(X)
    is_tall = X.shape[0] >= X.shape[1]
    with thread_limit(1):  # the last bits must not depend on the thread count: they break ties
        variances, axes = np.linalg.eigh(dense(X.T @ X if is_tall else X @ X.T))
        variances = np.maximum(variances, 0)
        scaled = axes / np.sqrt(variances + ridge)
        return np.asarray(X @ scaled if is_tall else scaled * np.sqrt(variances))


def squared_spectral_norm(X: FloatArray) -> float:
    """σ₁², or 1 for a zero matrix."""
    X = as_rows(X)
    return float(np.linalg.eigvalsh(X.T @ X if len(X) > X.shape[1] else X @ X.T)[-1]) or 1.0
