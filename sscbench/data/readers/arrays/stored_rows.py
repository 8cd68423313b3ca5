"""Samples that stay in their file, for arrays larger than memory."""

import math
from collections.abc import Sequence

from scipy import sparse

from sscbench.arrays import Matrix
from sscbench.data.readers.arrays.variables import Variable
from sscbench.data.readers.missing import account_for_missing
from sscbench.data.readers.reading import Request, damage_of
from sscbench.errors import InputError
from sscbench.numerics.missing import has_missing
from sscbench.numerics.samples import as_samples
from sscbench.numerics.threads import blocks_of

# As float64, this many entries take 32 MB.
_ENTRIES_AT_ONCE = 2**22
# Work on a row takes about this much room beside the row, however short that is.
_LEAST_ENTRIES_PER_ROW = 64


class StoredRows:
    """Stands in for a matrix of samples. A slice reads and checks those rows.

    The samples lie along the `axis` of the variable, 0 or -1, which must have a slab reader for it.
    If `features` are given, only those are taken, in that order.
    """

    def __init__(
        self, variable: Variable, axis: int, features: Sequence[int] | None, request: Request
    ) -> None:
        self._read, self._axis, self._features = variable.slabs[axis], axis, features
        self._request = request
        lengths = variable.shape[::-1] if axis else variable.shape
        self._width = math.prod(lengths[1:])
        self.shape = (lengths[0], self._width if features is None else len(features))
        self.size = math.prod(lengths) if variable.n_stored is None else variable.n_stored

    def __getitem__(self, rows: slice) -> Matrix:
        try:
            slab = self._slab(rows)
            if self._request.missing_advice is not None and has_missing(slab):
                account_for_missing(map(self._slab, chunks_of(self)), self._request)
            return as_samples(slab, copy=False, first_row=rows.start, keep_missing=True)
        except InputError as error:
            raise InputError(f"{self._request.path.name}: {error}") from None

    def _slab(self, rows: slice) -> Matrix:
        with damage_of("file of arrays"):
            slab = self._read(rows).T if self._axis else self._read(rows)
            slab = slab.reshape(rows.stop - rows.start, self._width)
        slab = sparse.csr_array(slab) if sparse.issparse(slab) else slab
        return slab if self._features is None else slab[:, self._features]


def chunks_of(X: Matrix, *, made_dense: bool = False) -> list[slice]:
    """Cut the rows into runs that take some tens of megabytes each."""
    per_row = max(X.shape[1] if made_dense else 0, X.size // X.shape[0], _LEAST_ENTRIES_PER_ROW)
    return blocks_of(X.shape[0], max(1, _ENTRIES_AT_ONCE // per_row))
