"""An array in a file, known by its shape before it is loaded."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from scipy import sparse

from sscbench.arrays import Matrix
from sscbench.data.readers.reading import damage_of, refuse_oversize


@dataclass(frozen=True)
class Variable:
    """`n_stored` counts a sparse array's entries, and `layout` is set where its format fixes it."""

    shape: tuple[int, ...]
    read: Callable[[], Matrix]
    is_numeric: bool = True
    n_stored: int | None = None
    layout: Literal["rows", "columns"] | None = None
    #: Readers of a range along the first axis (0) or the last (-1), where the format allows it.
    slabs: Mapping[int, Callable[[slice], Matrix]] = field(default_factory=dict)

    @classmethod
    def holding(cls, array: Matrix) -> "Variable":
        """One that had to be loaded to be found."""
        n_stored = array.nnz if sparse.issparse(array) else None
        return cls(array.shape, lambda: array, array.dtype.kind in "biufc", n_stored)

    @property
    def is_vector(self) -> bool:
        """Whether just one of its axes is longer than 1."""
        return sum(length > 1 for length in self.shape) == 1 and 0 not in self.shape

    @property
    def is_matrix(self) -> bool:
        """Whether it holds numbers along two axes or more."""
        return self.is_numeric and sum(length > 1 for length in self.shape) > 1

    def load(self, memory_limit: int) -> Matrix:
        """The array, if it fits."""
        size = self.shape if self.n_stored is None else (2 * self.n_stored + sum(self.shape[:1]),)
        refuse_oversize(size, memory_limit, ", or use cluster --sample N" * bool(self.slabs))
        with damage_of("file of arrays"):
            array = self.read()
            with_sound_indices(array)
            if math.prod(array.shape) != math.prod(self.shape):
                raise ValueError("an array has not its declared size")
            return sparse.csr_array(array) if sparse.issparse(array) else array.reshape(self.shape)


class Variables(dict[str, Variable]):
    """A file's arrays by name, and what its format says of them."""

    def __init__(self, *content: Any, often_columns: bool = False) -> None:
        super().__init__(*content)
        #: Whether this format's users keep samples in columns about as often as in rows.
        self.often_columns = often_columns
        #: Where the format names the samples: that name, and those that may be labels.
        self.features: str | None = None
        self.annotations: list[str] = []
        #: The names of MATLAB's objects, which cannot be read.
        self.objects: list[str] = []

    def __str__(self) -> str:
        ordered = sorted(self.items(), key=lambda item: not item[1].is_matrix)
        listed = [f"{name} ({'×'.join(map(str, v.shape))})" for name, v in ordered[:12]]
        listing = ", ".join(listed + ["…"] * (len(self) > 12)) or "no arrays"
        advice = ", and MATLAB objects, which need table2array, cellstr or double before saving"
        return listing + advice * bool(self.objects)


def with_sound_indices(array: Matrix) -> Matrix:
    """SciPy trusts the indices, and a damaged file would make it write out of bounds."""
    if hasattr(array, "check_format"):
        array.check_format(full_check=True)
    return array


def compressed(parts: Any, shape: tuple[int, ...], by_rows: bool) -> Matrix:
    """A CSR or CSC matrix from its data, indices and index pointers."""
    data, indices, starts = parts
    form = sparse.csr_array if by_rows else sparse.csc_array
    return form((data, indices.astype(np.int64), starts.astype(np.int64)), shape=shape)
