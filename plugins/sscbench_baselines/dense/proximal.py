"""Steps that the splitting methods on an N×N matrix share."""

from collections.abc import Callable

import numpy as np

from sscbench.arrays import FloatArray
from sscbench_baselines.dense.squares import times


class RidgeStep:
    """Minimises ½‖X − CX‖² + weight/2·‖C − Y‖² over C, for any Y and weight, from one SVD."""

    def __init__(self, X: FloatArray) -> None:
        self.axes, singular_values, _ = np.linalg.svd(X, full_matrices=False)
        self.variances = singular_values**2

    def towards(self, Y: FloatArray, weight: float) -> FloatArray:
        """C = Y + (I − Y)·G(G + weight·I)⁻¹, with G = XXᵀ."""
        misfit = self.axes - times(Y, self.axes)
        misfit *= self.variances / (self.variances + weight)
        C = misfit @ self.axes.T
        C += Y
        return np.asarray(C)


def scale_singular_values(M: FloatArray, factors: Callable[[FloatArray], FloatArray]) -> FloatArray:
    """Multiply each singular value of M, or of a stack, by its factor, which is 0 near 0.

    The eigenvectors of MᵀM take a third of an SVD's time. Only the smallest values suffer.
    """
    squares, axes = np.linalg.eigh(M.mT @ M)
    scales = factors(np.sqrt(np.maximum(squares, 1e-300)))
    is_used = scales.reshape(-1, scales.shape[-1]).any(axis=0)
    axes, scales = axes[..., is_used], scales[..., None, is_used]
    return np.asarray((M @ axes * scales) @ axes.mT)
