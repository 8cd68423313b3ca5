"""Recognise data by its samples, whatever file holds them and in whatever order.

A fingerprint is a MinHash sketch: 16 bits of each of the 16 least hashes of the rows. A copy shares
them all, and a part shares about its share. So few bits give no sample away.
"""

from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from sscbench.arrays import Matrix
from sscbench.numerics.threads import blocks_of

_N_HASHES, _DIGITS = 16, 4
# Unrelated data shares this many about once in seven million pairs, or less often.
_MIN_SHARED = 3
_ENTRIES_AT_ONCE = 2**18


def fingerprint_of(matrices: Iterable[Matrix]) -> str:
    """The sketch of these matrices' rows, as hexadecimal digits. Zero rows do not count."""
    least = np.empty(0, np.uint64)
    for hashes in (hashes for X in matrices for hashes in _row_hashes(X)):
        least = np.union1d(least, hashes[hashes != 0])[:_N_HASHES]
    return "".join(f"{value:016x}"[-_DIGITS:] for value in least.tolist())


def share_samples(first: str | None, second: str | None) -> bool:
    """Whether two fingerprints are of the same data, or of data that overlaps by much."""
    own, other = (
        {text[start : start + _DIGITS] for start in range(0, len(text), _DIGITS)}
        for text in (first or "", second or "")
    )
    return len(own & other) >= _MIN_SHARED


def _row_hashes(X: Matrix) -> Iterator[NDArray[np.uint64]]:
    """Each entry is weighed by its column, so that zeros add nothing, stored or not."""
    for rows in blocks_of(X.shape[0], max(1, _ENTRIES_AT_ONCE * X.shape[0] // max(X.size, 1))):
        if sparse.issparse(block := X[rows]):
            terms = _bits(block.data) * _mixed(block.indices.astype(np.uint64) + 1)
            sums = np.r_[np.uint64(0), np.cumsum(terms)]
            yield _mixed(np.diff(sums[block.indptr]))
        else:
            yield _mixed(_bits(block) @ _mixed(np.arange(1, X.shape[1] + 1, dtype=np.uint64)))


def _bits(values: Matrix) -> NDArray[np.uint64]:
    """A copy is often saved in single precision, so that is what counts. Adding 0 mends −0."""
    with np.errstate(over="ignore"):
        return np.asarray((values.astype(np.float32) + 0).view(np.uint32), np.uint64)


def _mixed(values: NDArray[np.uint64]) -> NDArray[np.uint64]:
    """Spread each bit over all, by SplitMix64's finaliser. It keeps 0 at 0."""
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1)):
        values = (values ^ values >> np.uint64(shift)) * np.uint64(factor)
    return values
