"""Samples that stay in their file, for arrays larger than memory."""

import math

from sscbench.arrays import Matrix
from sscbench.data.readers.arrays.variables import Variable
from sscbench.data.readers.reading import damage_of
from sscbench.errors import InputError
from sscbench.numerics.samples import as_samples


class StoredRows:
    """Stands in for a matrix of samples. A slice reads and checks those rows.

    The samples lie along the `axis` of the variable, 0 or -1, which must have a slab reader for it.
    """

    def __init__(self, variable: Variable, axis: int, file_name: str) -> None:
        self._read, self._axis, self._file_name = variable.slabs[axis], axis, file_name
        lengths = variable.shape[::-1] if axis else variable.shape
        self.shape = (lengths[0], math.prod(lengths[1:]))
        self.size = math.prod(lengths) if variable.n_stored is None else variable.n_stored

    def __getitem__(self, rows: slice) -> Matrix:
        try:
            with damage_of("file of arrays"):
                slab = self._read(rows).T if self._axis else self._read(rows)
                slab = slab.reshape(rows.stop - rows.start, self.shape[1])
            return as_samples(slab, copy=False, first_row=rows.start)
        except InputError as error:
            raise InputError(f"{self._file_name}: {error}") from None
