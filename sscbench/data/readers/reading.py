"""What every file reader takes and gives."""

import itertools
import math
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple

from numpy.typing import NDArray

from sscbench.api.parameters import Range
from sscbench.api.spec import Value, format_value
from sscbench.errors import InputError, MemoryLimitError
from sscbench.host.units import format_size

LABEL_NAMES = ("label", "labels", "class", "target", "y", "gnd")


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """What the user may say about a file, as in `faces.mat[labels=person,layout=columns]`.

    Parameters
    ----------
    features
        The variable that holds the samples, or several to stack, joined by `+`. Write `data.fea`
        for a struct's field, `X{2}` for a cell and `layers/counts` for HDF5. For a table, `all`
        keeps the numeric columns that look like ids or times, and the rows of totals.
    labels
        The variable or column (a name, or a number from 1; -1 is the last) with the classes, or a
        file of them. `false` says that there are none.
    layout
        Whether samples are rows, columns, or the pixels of a cube: height × width × bands, or
        with its bands first. `tracks` are points in a video: coordinates × points × frames.
    header
        Whether a table's first row names its columns. For arrays, `false` sets the features'
        names aside.
    decimal
        A table's decimal mark. The other mark may then separate thousands.
    ignore
        Columns of a table to leave out, joined by `+`.
    size
        Resize pictures to this many pixels a side.
    sheet
        A workbook's sheet: a name, or a number from 1.
    column
        The column or variable to take from a file of labels that has several.
    shape
        The height and width of the scene whose pixels the samples are, as in `95x120`.
    views
        Several views of the same samples: a cell array, or variables or files joined by `+`.
    observed, missing
        A variable whose ones mark the entries that are there, or those that are not. `false` says
        that the file has no mask. One called like `visible` or `missing` is applied unasked, and so
        is a `mask` that hides only one value.
    """

    features: str | None = None
    labels: bool | int | str | None = None
    layout: Literal["rows", "columns", "cube", "bands-first", "tracks"] | None = None
    header: bool | None = None
    decimal: Literal["point", "comma"] | None = None
    ignore: int | str | None = None
    size: Annotated[int, Range(at_least=1)] | None = None
    sheet: int | str | None = None
    column: int | str | None = None
    shape: str | None = None
    views: str | None = None
    observed: bool | str | None = None
    missing: bool | str | None = None


@dataclass(frozen=True)
class FeatureOrigin:
    """Where in its file the features were, so that another file can be read alike."""

    #: For a table: the features' columns, counted from 0, among `width` columns.
    places: tuple[int, ...] = ()
    width: int = 0
    #: The features' names, if the file has any.
    names: tuple[str, ...] = ()
    #: For a LIBSVM file: the first feature's index.
    first_index: int | None = None
    #: For a table: the columns that held fractions, as no ids or classes do. Old models have None.
    measured: tuple[int, ...] | None = None
    #: For pictures: their height and width.
    picture_shape: tuple[int, ...] | None = None


class Ids(NamedTuple):
    """A column or a variable that names each sample. `heading` is empty if it has none."""

    heading: str
    values: Sequence[str]


@dataclass(frozen=True, eq=False)
class Labels:
    """The labels of a file of their own: a vector, or a picture of a cube's classes."""

    values: NDArray[Any]
    ids: Sequence[Ids] = ()
    #: Whether the first label may be a heading. It is taken for one if there is a label too many.
    may_have_heading: bool = False
    #: How the file spells a missing label.
    missing_mark: str = "NaN"
    #: Other columns of distinct values. They are ids only if they hold the samples' own.
    possible_ids: Sequence[Ids] = ()


@dataclass(eq=False)
class Notes:
    """What a reader learns beside the samples. A warning is about something that it guessed."""

    remarks: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    origin: FeatureOrigin = field(default_factory=FeatureOrigin)
    #: Everything in the file that names the samples. Labels may be joined by any of them.
    id_columns: list[Ids] = field(default_factory=list)
    #: The ids that `Request.ids` asked for, to be printed under `id_heading`.
    ids: list[str] | None = None
    id_heading: str = "id"
    layout: str | None = None
    #: Whether the format fixed the layout. It then says nothing of another file's.
    is_layout_declared: bool = False
    picture_shape: tuple[int, ...] | None = None
    #: Whether the samples run down the columns of their scene. The pixel mask is then transposed.
    pixels_by_column: bool = False
    #: What the file holds in place of a missing value, as an error should call it.
    missing_mark: str = "NaN"
    #: For a table: functions that give a sample's or a value's place in the user's terms, and the
    #: option that leaves out some features.
    label_place: Callable[[int], str] | None = None
    value_place: Callable[[int, int], str] | None = None
    option_to_ignore: Callable[[Sequence[int]], str] | None = None


@dataclass(frozen=True, eq=False)
class Request:
    """A file to be read."""

    path: Path
    options: ReadOptions
    memory_limit: int
    #: The labels that another file holds for it.
    labels: Labels | None = None
    notes: Notes = field(default_factory=Notes)
    #: The column or variable with the samples' ids, or "auto".
    ids: str | None = None
    #: The features to take, in place of any guess.
    like: FeatureOrigin | None = None
    #: If given, it keeps the file open, and the samples may come as `StoredRows`.
    kept_open: ExitStack | None = None
    #: If False, labels that are incomplete or ambiguous are no reason to refuse the file.
    needs_labels: bool = True
    #: What a refusal of missing values tells the user to do. With None, they are kept as NaN.
    missing_advice: str | None = None
    #: Turns a folder's pictures, given with about their number, into rows of features.
    encode: Callable[[Iterable[NDArray[Any]], int], NDArray[Any]] | None = None


def option(name: str, value: Value) -> str:
    """Return `name=value`, quoted so that it can be typed into a dataset's brackets."""
    is_bare = isinstance(value, str) and re.fullmatch(r"[^\W\d][\w./+(){}-]*[)}][\w.]*", value)
    return f"{name}={value if is_bare else format_value(value)}"


def some(names: Iterable[str], count: int = 3) -> str:
    """List the first few names for a message."""
    first = [repr(str(name)[:40]) for name in itertools.islice(names, count + 1)]
    return ", ".join([*first[:count], "…"] if len(first) > count else first)


def library(module: str, package: str, kind: str) -> Any:
    """Import the optional library that a `kind` of file needs, or say how to install it."""
    try:
        return import_module(module)
    except ImportError:
        advice = f"Install it with: pip install {package}"
        raise InputError(f"it is {kind}, which needs {package.split()[0]}. {advice}") from None


@contextmanager
def damage_of(kind: str) -> Iterator[None]:
    """Report whatever a library raises within the block as damage to a file of that `kind`."""
    try:
        yield
    except (InputError, MemoryLimitError, PermissionError):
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
