"""Steps that the splitting methods on an N×N matrix share."""

import warnings
from collections.abc import Callable
from functools import partial

import numpy as np

from sscbench import Context, SscbenchWarning
from sscbench.arrays import FloatArray
from sscbench_baselines.dense.squares import times

#: ADMM's over-relaxation.
RELAXATION = 1.6


class RidgeStep:
    """Minimises ½‖X − CX‖² + weight/2·‖C − Y‖² over C, for any Y and weight, from one SVD."""

    def __init__(self, X: FloatArray, context: Context) -> None:
        from sscbench.numerics import in_fewer_features

        X = in_fewer_features(X, context)
        self.axes, singular_values, _ = np.linalg.svd(X, full_matrices=False)
        self.variances = singular_values**2

    def towards(self, Y: FloatArray, weight: float) -> FloatArray:
        """C = Y + (I − Y)·G(G + weight·I)⁻¹, with G = XXᵀ."""
        misfit = self.axes - times(Y, self.axes)
        misfit *= self.variances / (self.variances + weight)
        C = misfit @ self.axes.T
        C += Y
        return np.asarray(C)

    def at_weight(self, weight: float) -> Callable[[FloatArray], FloatArray]:
        """`towards` for many Y. At a rank above N/2, one N×N product is less than its two."""
        if 2 * self.axes.shape[1] <= len(self.axes):
            return partial(self.towards, weight=weight)
        hat = (self.axes * (self.variances / (self.variances + weight))) @ self.axes.T
        return lambda Y: hat - times(Y, hat) + Y


def scale_singular_values(M: FloatArray, factors: Callable[[FloatArray], FloatArray]) -> FloatArray:
    """Multiply each singular value of M, or of a stack, by its factor, which is 0 near 0.

    The eigenvectors of MᵀM take a third of an SVD's time. Only the smallest values suffer.
    """
    gram = M.mT @ M
    # No eigenvalue exceeds the largest absolute row sum.
    if not factors(np.sqrt(np.abs(gram).sum(axis=-1).max(axis=-1, keepdims=True) + 1e-300)).any():
        return np.zeros_like(M)
    squares, axes = np.linalg.eigh(gram)
    scales = factors(np.sqrt(np.maximum(squares, 1e-300)))
    is_used = scales.reshape(-1, scales.shape[-1]).any(axis=0)
    axes, scales = axes[..., is_used], scales[..., None, is_used]
    return np.asarray((M @ axes * scales) @ axes.mT)


def shrink_singular_values(M: FloatArray, amount: float | FloatArray) -> FloatArray:
    """The proximal step of the nuclear norm. A stack may have an amount each, as a column."""
    return scale_singular_values(M, lambda values: np.maximum(1 - amount / values, 0))


def rebalancing(primal: FloatArray | float, dual: FloatArray | float) -> FloatArray:
    """The factor on ADMM's penalty that brings its two residuals closer together."""
    return np.where(primal > 3 * dual, 2.0, np.where(dual > 3 * primal, 0.5, 1.0))


def warn_of_early_end(name: str, max_iter: int) -> None:
    """Say that a convex method's result is not its minimiser."""
    message = f"{name} fell short of its tol in {max_iter} steps. Raise max_iter."
    warnings.warn(message, SscbenchWarning, stacklevel=3)
