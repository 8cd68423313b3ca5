"""Compute a range of the eigenpairs of a dense symmetric matrix."""

from contextlib import suppress

from scipy import linalg

from sscbench.arrays import FloatArray


def eigenpairs_in(matrix: FloatArray, start: int, stop: int) -> tuple[FloatArray, FloatArray]:
    """The ascending eigenvalues [start:stop], and their vectors as columns."""
    # If an eigenvalue repeats, LAPACK's routine for a range can fail or return too few. The full
    # decomposition is then used.
    with suppress(linalg.LinAlgError):
        values, vectors = linalg.eigh(matrix, subset_by_index=(start, stop - 1))
        if len(values) == stop - start:
            return values, vectors
    values, vectors = linalg.eigh(matrix, driver="evd")
    return values[start:stop], vectors[:, start:stop].copy()
