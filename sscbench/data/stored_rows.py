"""Samples that stay in their file, for arrays larger than memory."""

import math
from collections.abc import Iterable
from typing import Any

from scipy import sparse

from sscbench.arrays import Matrix
from sscbench.errors import InputError
from sscbench.host.units import counted
from sscbench.numerics.missing import Gaps, has_missing
from sscbench.numerics.samples import as_samples
from sscbench.numerics.threads import blocks_of
from sscbench.readers.contents import Variable
from sscbench.readers.refusals import blamed, damage_of
from sscbench.readers.request import Request

# As float64, this many entries take 32 MB.
_ENTRIES_AT_ONCE = 2**22
# Work on a row takes about this much room beside the row, however short that is.
_LEAST_ENTRIES_PER_ROW = 64


class StoredRows:
    """Stands in for a matrix of samples. A slice reads and checks those rows.

    The samples lie along the `axis` of the variable, 0 or -1, which must have a slab reader for it.
    `features` lists the columns to take, or is a slice of all.
    """

    def __init__(self, variable: Variable, axis: int, features: Any, request: Request) -> None:
        self._read, self._axis, self._features = variable.slabs[axis], axis, features
        self._request = request
        lengths = variable.shape[::-1] if axis else variable.shape
        self._width = math.prod(lengths[1:])
        self.shape = (lengths[0], self._width if features == slice(None) else len(features))
        self.size = math.prod(lengths) if variable.n_stored is None else variable.n_stored
        self._read(slice(0, 1))  # What cannot be read at all is refused before any work.

    def __getitem__(self, rows: slice) -> Matrix:
        with blamed(self._request.path):
            slab = self._slab(rows)
            if self._request.missing_advice is not None and has_missing(slab):
                account_for_missing(map(self._slab, chunks_of(self)), self._request)
            return as_samples(slab, copy=False, first_row=rows.start, keep_missing=True)

    def _slab(self, rows: slice) -> Matrix:
        with damage_of("file of arrays"):
            slab = self._read(rows).T if self._axis else self._read(rows)
            slab = slab.reshape(rows.stop - rows.start, self._width)
        slab = sparse.csr_array(slab) if sparse.issparse(slab) else slab
        return slab if self._features == slice(None) else slab[:, self._features]


def chunks_of(X: Matrix, *, made_dense: bool = False) -> list[slice]:
    """Cut the rows into runs that take some tens of megabytes each."""
    per_row = max(X.shape[1] if made_dense else 0, X.size // X.shape[0], _LEAST_ENTRIES_PER_ROW)
    return blocks_of(X.shape[0], max(1, _ENTRIES_AT_ONCE // per_row))


def account_for_missing(chunks: Iterable[Matrix], request: Request) -> None:
    """Count the NaN in consecutive runs of rows. Refuse them if the request has advice on them."""
    if (gaps := Gaps.among(chunks)) is None:
        return
    notes = request.notes
    if (advice := request.missing_advice) is None:
        entries = f"{gaps.count:,} {'entry' if gaps.count == 1 else 'entries'}"
        notes.remarks.append(f"{entries} missing, in {counted(gaps.n_affected_samples, 'sample')}")
        return
    if notes.value_place is not None:
        found = f"{notes.value_place(*gaps.first)} is missing."
    else:
        found = f"a value is missing: {notes.missing_mark} at {gaps.first_place}."
    raise InputError(f"{found} {gaps} {advice}")
