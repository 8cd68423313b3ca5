"""Gram-Schmidt for a batch of small bases."""

import numpy as np

from sscbench.arrays import FloatArray
from sscbench.numerics import loop_kernel


def split_off(vectors: FloatArray, bases: FloatArray, size: int) -> tuple[FloatArray, FloatArray]:
    """Return each vector's coordinates in its own basis, and its part orthogonal to that basis.

    Only the first `size` rows of a basis are used. The arguments have shapes (n, n_features) and
    (n, ≥ size, n_features), and the results (n, size) and (n, n_features).
    """
    coordinates, rest = np.zeros((len(vectors), size)), np.array(vectors, order="C")
    _orthogonalise(bases, coordinates, rest)
    return coordinates, rest


@loop_kernel
def _orthogonalise(bases: FloatArray, coordinates: FloatArray, rest: FloatArray) -> None:
    for n in range(len(rest)):
        for _ in range(2):  # neighbours are nearly parallel, so one pass leaves too much behind
            for i in range(coordinates.shape[1]):
                dot = 0.0
                for j in range(rest.shape[1]):
                    dot += bases[n, i, j] * rest[n, j]
                for j in range(rest.shape[1]):
                    rest[n, j] -= dot * bases[n, i, j]
                coordinates[n, i] += dot
