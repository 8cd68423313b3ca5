"""The paper's geometry: the oracle point, its region, and when a solution keeps to its subspace.

Atoms are rows, and are taken to have unit norm.
"""

import numpy as np
from numpy.typing import ArrayLike

from sscbench.arrays import BoolArray, FloatArray
from sscbench_ensc.single import orgen


def oracle_point(A: ArrayLike, b: ArrayLike, *, l1_ratio: float, gamma: float) -> FloatArray:
    """δ = γ(b − c*A), where c* solves the elastic net. Shape (n_features,)."""
    return orgen(A, b, l1_ratio=l1_ratio, gamma=gamma).oracle_point


def in_oracle_region(points: ArrayLike, delta: ArrayLike, *, l1_ratio: float) -> BoolArray:
    """Whether each unit row v has |v · δ| > λ. For λ < 1 those atoms are exactly the support."""
    return np.asarray(np.abs(np.asarray(points) @ np.asarray(delta)) > l1_ratio)


def meets_sufficient_condition(
    x: ArrayLike, same: ArrayLike, others: ArrayLike, *, l1_ratio: float, gamma: float
) -> bool:
    """Whether the paper's condition on κ proves that x's representation is subspace preserving.

    `same` holds the other samples of x's subspace and `others` all the rest. With δ the oracle
    point of x among `same`, and κ the largest coherence of δ with one of them, the condition is
    that no row of `others` has a coherence with δ above κ²/(κ + (1 − λ)/λ).
    """
    delta = oracle_point(same, x, l1_ratio=l1_ratio, gamma=gamma)
    direction = delta / (np.linalg.norm(delta) or 1.0)
    kappa = np.abs(np.asarray(same) @ direction).max()
    bound = kappa**2 / (kappa + (1 - l1_ratio) / l1_ratio) if kappa > 0 else 0.0
    return bool(np.abs(np.asarray(others) @ direction).max(initial=0.0) <= bound)
