"""An array in a file, known by its shape before it is loaded."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from scipy import sparse

from sscbench.arrays import Matrix
from sscbench.data.readers.reading import damage_of, refuse_oversize
from sscbench.data.readers.tables.typed import Column

# A message lists this many of a file's arrays.
_MAX_LISTED = 12


@dataclass(frozen=True)
class Variable:
    """An array, and what its format declares about it. `read` returns its decoded values."""

    shape: tuple[int, ...]
    read: Callable[[], Matrix]
    is_numeric: bool = True
    #: The number of entries, if it is sparse.
    n_stored: int | None = None
    #: Where the samples are, if the format fixes it.
    layout: Literal["rows", "columns"] | None = None
    #: Readers of a range along the first axis (0) or the last (-1), where the format allows it.
    slabs: Mapping[int, Callable[[slice], Matrix]] = field(default_factory=dict)
    #: For an axis, counted from 0: the variables that name its places, the usual one first.
    axis_names: Mapping[int, Sequence[str]] = field(default_factory=dict)
    #: The axis of a cube's bands, if the format names it.
    band_axis: int | None = None
    #: What stands in the file for the values that are read as NaN.
    missing_mark: str = "NaN"
    #: What the user is told if these are the samples.
    remarks: Sequence[str] = ()
    warnings: Sequence[str] = ()

    @classmethod
    def holding(cls, array: Matrix) -> "Variable":
        """Wrap an array that had to be loaded to be found."""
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
        """Return the array, or refuse it if it would not fit."""
        size = self.shape if self.n_stored is None else (2 * self.n_stored + sum(self.shape[:1]),)
        refuse_oversize(size, memory_limit, ", or use cluster --sample N" if self.slabs else "")
        with damage_of("file of arrays"):
            array = self.read()
            with_sound_indices(array)
            if math.prod(array.shape) != math.prod(self.shape):
                raise ValueError("an array has not its declared size")
            return sparse.csr_array(array) if sparse.issparse(array) else array.reshape(self.shape)


@dataclass(frozen=True)
class Frame:
    """A table with named columns inside a file of arrays, such as a pandas DataFrame."""

    shape: tuple[int, int]
    read: Callable[[], Sequence[Column]]

    def load(self, memory_limit: int) -> Sequence[Column]:
        """Return the columns, or refuse them if they would not fit."""
        refuse_oversize(self.shape, memory_limit)
        with damage_of("table"):
            columns = self.read()
            if len({len(column.values) for column in columns}) > 1:
                raise ValueError("its columns differ in length")
        return columns


class Variables(dict[str, Variable]):
    """A file's arrays by name, and what its format says of them."""

    def __init__(self, *content: Any, often_columns: bool = False) -> None:
        super().__init__(*content)
        #: Whether this format stores arrays by columns. Its users often keep samples in columns.
        self.often_columns = often_columns
        #: Where the format names the samples: that name, and those that may be labels.
        self.features: str | None = None
        self.annotations: list[str] = []
        #: The names of MATLAB's objects, which cannot be read.
        self.objects: list[str] = []
        self.frames: dict[str, Frame] = {}
        #: The arrays that only store a part of a frame. They are used only when named.
        self.internal: set[str] = set()

    @property
    def offered(self) -> list[str]:
        """The names of the arrays that may be chosen by a guess."""
        return [name for name in self if name not in self.internal]

    def __str__(self) -> str:
        names = sorted(self.offered, key=lambda name: not self[name].is_matrix)
        shapes: dict[str, tuple[int, ...]] = {
            name: frame.shape for name, frame in self.frames.items()
        }
        shapes |= {name: self[name].shape for name in names}
        listed = [f"{name} ({'×'.join(map(str, shape))})" for name, shape in shapes.items()]
        if len(listed) > _MAX_LISTED:
            listed[_MAX_LISTED:] = ["…"]
        listing = ", ".join(listed) or "no arrays"
        if self.objects:
            listing += (
                ", and MATLAB objects, which need table2array, cellstr or double before saving"
            )
        return listing


def with_sound_indices(array: Matrix) -> Matrix:
    """SciPy trusts the indices, and a damaged file would make it write out of bounds."""
    if hasattr(array, "check_format"):
        array.check_format(full_check=True)
    return array


def compressed(parts: Any, shape: tuple[int, ...], by_rows: bool) -> Matrix:
    """Make a CSR or CSC matrix from its data, indices and index pointers."""
    data, indices, starts = parts
    form = sparse.csr_array if by_rows else sparse.csc_array
    return form((data, indices.astype(np.int64), starts.astype(np.int64)), shape=shape)
