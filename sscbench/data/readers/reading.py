"""What every file reader takes and gives."""

import gzip
import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Annotated, Any, Literal, cast

from numpy.typing import NDArray

from sscbench.api.parameters import Range
from sscbench.arrays import Matrix
from sscbench.errors import InputError
from sscbench.units import format_size

LABEL_NAMES = ("label", "labels", "class", "target", "y", "gnd")


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """What the user may say about a file, as in `faces.mat[labels=person,layout=columns]`.

    Parameters
    ----------
    features
        The variable that holds the samples. For a table, `all` keeps columns that look like ids.
    labels
        The variable or column (a name, or a number from 1) with the classes, or a file of them.
        `false` says that there are none.
    layout
        Whether samples are rows or columns.
    header
        Whether a table's first row names its columns.
    decimal
        A table's decimal mark. The other mark may then separate thousands.
    ignore
        Columns of a table to leave out, joined by `+`.
    size
        Resize pictures to this many pixels a side.
    """

    features: str | None = None
    labels: bool | int | str | None = None
    layout: Literal["rows", "columns"] | None = None
    header: bool | None = None
    decimal: Literal["point", "comma"] | None = None
    ignore: int | str | None = None
    size: Annotated[int, Range(at_least=1)] | None = None


@dataclass(frozen=True, eq=False)
class Reading:
    """Samples as rows, their labels if the file has them, and how they were found."""

    X: Matrix
    y: NDArray[Any] | None
    remarks: Sequence[str]


def refuse_oversize(shape: Sequence[int], memory_limit: int) -> None:
    """Refuse an array that would not fit as float64, before it is allocated."""
    if (n_bytes := 8 * math.prod(int(length) for length in shape)) > memory_limit:
        raise InputError(
            f"it holds a {' × '.join(map(str, shape))} array, {format_size(n_bytes)} as float64, "
            f"over the memory limit of {format_size(memory_limit)}. Raise --memory-limit."
        )


def open_bytes(path: Path) -> IO[bytes]:
    """Open a file, unpacking it on the fly if it is gzipped."""
    with path.open("rb") as stream:
        is_gzip = stream.read(2) == b"\x1f\x8b"
    return cast(IO[bytes], gzip.open(path)) if is_gzip else path.open("rb")
