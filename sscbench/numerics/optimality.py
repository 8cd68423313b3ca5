"""The elastic net's optimality conditions, which define what "exact" means here."""

import numpy as np

from sscbench.arrays import FloatArray


def soft_threshold(values: FloatArray, threshold: float) -> FloatArray:
    """Move every entry towards zero by `threshold`, stopping at zero."""
    return values - np.clip(values, -threshold, threshold)


def optimality_violation(
    correlations: FloatArray, coefficients: FloatArray, l1: float, l2: float
) -> float:
    """How far c is from minimising ½‖b − cA‖² + l1·‖c‖₁ + (l2/2)·‖c‖², as a share of l1.

    `correlations` is A(b − cA). At the optimum it equals l1·sign(c) + l2·c on the support and is
    at most l1 in magnitude elsewhere.
    """
    on_support = np.abs(correlations - l2 * coefficients - l1 * np.sign(coefficients))
    gaps = np.where(coefficients != 0, on_support, np.abs(correlations) - l1)
    return float(gaps.max(initial=0.0) / l1)
