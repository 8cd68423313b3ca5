"""The step size of first-order solvers."""

import numpy as np

from sscbench.arrays import FloatArray


def squared_spectral_norm(A: FloatArray) -> float:
    """‖A‖₂², from the smaller of the two Gram matrices; 1 for a zero matrix."""
    gram = A.T @ A if A.shape[0] > A.shape[1] else A @ A.T
    return float(np.linalg.eigvalsh(gram)[-1]) or 1.0
