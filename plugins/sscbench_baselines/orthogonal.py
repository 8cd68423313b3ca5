"""Gram-Schmidt for a batch of small bases."""

import numpy as np

from sscbench.arrays import FloatArray


def split_off(vectors: FloatArray, bases: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Each vector's coordinates in its own orthonormal basis, and the part that is left.

    Shapes: (n, n_features) and (n, size, n_features), giving (n, size) and (n, n_features).
    """
    coordinates, rest = np.zeros(bases.shape[:2]), vectors
    for _ in range(2):  # neighbours are nearly parallel, so one pass leaves too much behind
        part = (bases @ rest[..., None])[..., 0]
        coordinates, rest = coordinates + part, rest - (part[:, None] @ bases)[:, 0]
    return coordinates, rest
