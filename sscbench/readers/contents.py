"""What a format's library found in a file: named arrays and tables, which load on demand."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from sscbench.arrays import Matrix
from sscbench.numerics.samples import dense
from sscbench.readers.refusals import damage_of, refuse_oversize

SPARSE_PARTS = ("data", "indices", "indptr")
# Whether a cell array holds a word or a number in each place is judged by this many places.
_PLACES_TRIED = 200


@dataclass(frozen=True)
class Variable:
    """An array, and what its format declares about it. `read` returns its decoded values."""

    shape: tuple[int, ...]
    read: Callable[[], Matrix]
    is_numeric: bool = True
    #: The number of entries, if it is sparse.
    n_stored: int | None = None
    #: Where the samples are, if the format fixes it.
    layout: str | None = None
    #: Readers of a range along the first axis (0) or the last (-1), where the format allows it.
    slabs: Mapping[int, Callable[[slice], Matrix]] = field(default_factory=dict)
    #: For an axis, counted from 0: the variables that name its places, the usual one first.
    axis_names: Mapping[int, Sequence[str]] = field(default_factory=dict)
    #: The axis of a cube's bands, if the format names it.
    band_axis: int | None = None
    #: What stands in the file for the values that are read as NaN.
    missing_mark: str = "NaN"

    @classmethod
    def holding(cls, array: Matrix, **declared: Any) -> "Variable":
        """Wrap an array that had to be loaded to be found."""
        n_stored = array.nnz if sparse.issparse(array) else None
        return cls(array.shape, lambda: array, array.dtype.kind in "biufc", n_stored, **declared)

    @classmethod
    def sliceable(cls, shape: tuple[int, ...], read: Callable[[Any], Any]) -> "Variable":
        """Wrap a dense array of numbers, of which `read` returns the part at an index."""
        return cls(shape, lambda: read(()), slabs={0: read, -1: lambda part: read((..., part))})

    @property
    def is_vector(self) -> bool:
        return sum(length > 1 for length in self.shape) == 1 and 0 not in self.shape

    @property
    def is_matrix(self) -> bool:
        return self.is_numeric and sum(length > 1 for length in self.shape) > 1

    def load(self, memory_limit: int) -> Matrix:
        """Return the array, or refuse it if it would not fit."""
        size = self.shape if self.n_stored is None else (2 * self.n_stored + sum(self.shape[:1]),)
        refuse_oversize(
            size, memory_limit, ", or use sscbench cluster --sample N" if self.slabs else ""
        )
        with damage_of("file of arrays"):
            array = _checked(self.read())
            return sparse.csr_array(array) if sparse.issparse(array) else array.reshape(self.shape)

    def load_dense(self, memory_limit: int) -> Matrix:
        refuse_oversize(self.shape, memory_limit)
        return dense(self.load(memory_limit))


class Cell(NamedTuple):
    """A cell array of MATLAB or Octave. `decode` makes of an item what `Contents.add` takes."""

    items: Sequence[Any]
    decode: Callable[[Any], Any]

    def first(self) -> Any:
        return map(self.decode, self.items[:_PLACES_TRIED])


class Contents(dict[str, Variable]):
    """A file's arrays by name, its tables, and what its format says of them."""

    def __init__(self, *arrays: Any, features: str | None = None) -> None:
        super().__init__(*arrays)
        self.tables: dict[str, Callable[[], Any]] = {}
        #: Whether the format stores arrays by columns. Its users often keep samples in columns.
        self.is_column_major = False
        #: Where the format names the samples: that name, and those that may be labels.
        self.features = features
        self.annotations: list[str] = []
        self.has_objects = False

    def add(self, name: str, value: Any) -> None:
        """Add MATLAB's values under its own names for them: `data.fea`, `X{2}`, `people(3).faces`.

        A struct is a dict, an array of structs is a list, and an object is None.
        """
        self.is_column_major = True
        if value is None:
            self.has_objects = True
        elif isinstance(value, Variable):
            self[name] = value
        elif isinstance(value, dict):
            for key, inner in value.items():
                self.add(f"{name}.{key}", inner)
        elif isinstance(value, list):
            for number, record in enumerate(value, start=1):
                self.add(f"{name}({number})" if value[1:] else name, record)
        elif all(isinstance(v, Variable) and math.prod(v.shape) < 2 for v in value.first()):
            self[name] = Variable((len(value.items), 1), lambda: _singles(value), is_numeric=False)
        else:
            for number, item in enumerate(value.items, start=1):
                self.add(f"{name}{{{number}}}", value.decode(item))

    def __str__(self) -> str:
        names = sorted(self, key=lambda name: not self[name].is_matrix)
        listed = [f"{name} (a table)" for name in self.tables]
        listed += [f"{name} ({'×'.join(map(str, self[name].shape))})" for name in names]
        listing = ", ".join([*listed[:12], "…"] if listed[12:] else listed) or "no arrays"
        objects = ", and MATLAB objects, which need table2array, cellstr or double before saving"
        return listing + objects * self.has_objects


def _singles(cell: Cell) -> Matrix:
    """Return a cell's words or numbers, such as class names. An empty place is a missing one."""
    places = map(cell.decode, cell.items)
    return np.array([each.read().item() if math.prod(each.shape) else "" for each in places])


def records_of(fields: dict[str, Cell]) -> list[dict[str, Any]]:
    """Return an array of structs, given a cell for each field."""
    places = zip(*(map(cell.decode, cell.items) for cell in fields.values()), strict=True)
    return [dict(zip(fields, place, strict=True)) for place in places]


def compressed(parts: Any, shape: tuple[int, ...], by_rows: bool) -> Matrix:
    """Make a CSR or CSC matrix from its data, indices and index pointers."""
    data, indices, starts = map(np.ravel, parts)
    form = sparse.csr_array if by_rows else sparse.csc_array
    return _checked(form((data, indices.astype(np.int64), starts.astype(np.int64)), shape=shape))


def _checked(array: Matrix) -> Matrix:
    """SciPy trusts the indices, and a damaged file would make it write out of bounds."""
    if hasattr(array, "check_format"):
        array.check_format(full_check=True)
    return array
