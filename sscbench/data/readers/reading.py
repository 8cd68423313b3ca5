"""What every file reader takes and gives."""

import math
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any, Literal

from numpy.typing import NDArray

from sscbench.api.parameters import Range
from sscbench.errors import InputError
from sscbench.host.units import format_size

LABEL_NAMES = ("label", "labels", "class", "target", "y", "gnd")


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """What the user may say about a file, as in `faces.mat[labels=person,layout=columns]`.

    Parameters
    ----------
    features
        The variable that holds the samples, or several to stack, joined by `+`. For a table, `all`
        keeps the numeric columns that look like ids or times, and the rows that look like totals.
    labels
        The variable or column (a name, or a number from 1) with the classes, or a file of them.
        `false` says that there are none.
    layout
        Whether samples are rows, columns, or the pixels of a cube: height × width × bands, or
        with its bands first.
    header
        Whether a table's first row names its columns.
    decimal
        A table's decimal mark. The other mark may then separate thousands.
    ignore
        Columns of a table to leave out, joined by `+`.
    size
        Resize pictures to this many pixels a side.
    sheet
        A workbook's sheet: a name, or a number from 1.
    """

    features: str | None = None
    labels: bool | int | str | None = None
    layout: Literal["rows", "columns", "cube", "bands-first"] | None = None
    header: bool | None = None
    decimal: Literal["point", "comma"] | None = None
    ignore: int | str | None = None
    size: Annotated[int, Range(at_least=1)] | None = None
    sheet: int | str | None = None


@dataclass(frozen=True)
class FeatureOrigin:
    """Where in its file the features were, so that another file can be read alike."""

    #: For a table: their columns, from 0, among `width`, and their names if it has a header.
    places: tuple[int, ...] = ()
    width: int = 0
    names: tuple[str, ...] = ()
    #: For a LIBSVM file: the first feature's index.
    first_index: int | None = None


@dataclass(eq=False)
class Notes:
    """What a reader learns beside the samples. A warning is of something that it guessed."""

    remarks: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    origin: FeatureOrigin = field(default_factory=FeatureOrigin)
    #: Each sample's id, and their heading, if they were asked for and the format has any.
    ids: list[str] | None = None
    id_heading: str = "id"
    layout: str | None = None
    picture_shape: tuple[int, ...] | None = None


@dataclass(frozen=True, eq=False)
class Request:
    """A file to be read. `labels` are those of another file: a vector, or a cube's picture."""

    path: Path
    options: ReadOptions
    memory_limit: int
    labels: NDArray[Any] | None = None
    notes: Notes = field(default_factory=Notes)
    #: The column or variable with the samples' ids, or "auto".
    ids: str | None = None
    #: The features to take, in place of any guess.
    like: FeatureOrigin | None = None
    #: If given, it keeps the file open, and the samples may come as `StoredRows`.
    kept_open: ExitStack | None = None


@contextmanager
def damage_of(kind: str) -> Iterator[None]:
    """Around a library's reading of a file known to be of its `kind`. It may raise anything."""
    try:
        yield
    except (InputError, PermissionError):
        raise
    except Exception as error:
        cause = str(error).partition("\n")[0][:200] or type(error).__name__
        raise InputError(f"it is a damaged {kind} ({cause}). Save or copy it again.") from None


def refuse_oversize(shape: Sequence[int], memory_limit: int, advice: str = "") -> None:
    """Refuse an array that would not fit as float64, before it is allocated."""
    if (n_bytes := 8 * math.prod(int(length) for length in shape)) > memory_limit:
        raise InputError(
            f"it holds a {' × '.join(map(str, shape))} array, {format_size(n_bytes)} as float64, "
            f"over the memory limit of {format_size(memory_limit)}. Raise --memory-limit{advice}."
        )
