"""What every reader takes and gives."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple

from numpy.typing import NDArray

from sscbench.api.parameters import Range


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
    encoding
        The encoding of text files that are not Unicode, by its name in Python, such as `cp1251`.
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
    encoding: str | None = None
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


class Labels(NamedTuple):
    """A vector of labels with any ids that go with them, or a picture of a cube's classes."""

    values: NDArray[Any]
    ids: Sequence[Ids] = ()
    #: Whether the first label may be a heading. It is taken for one if there is a label too many.
    may_have_heading: bool = False


@dataclass(eq=False)
class Notes:
    """What a reader learns beside the samples. The remarks make up the line "Read …"."""

    remarks: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    origin: FeatureOrigin = field(default_factory=FeatureOrigin)
    #: Everything in the file that names the samples. Labels may be joined by any of them.
    id_columns: list[Ids] = field(default_factory=list)
    #: The ids that `Request.ids` asked for, to be printed under `id_heading`.
    ids: list[str] | None = None
    id_heading: str = "id"
    #: Labels that the file keeps apart from its table, and that are still to be joined.
    labels: Labels | None = None
    layout: str | None = None
    #: Whether the format fixed the layout. It then says nothing of another file's.
    is_layout_declared: bool = False
    picture_shape: tuple[int, ...] | None = None
    #: Whether the samples run down the columns of their scene. The pixel mask is then transposed.
    pixels_by_column: bool = False
    #: What the file holds in place of a missing value, as an error should call it.
    missing_mark: str = "NaN"
    #: Gives a value's place in the user's terms, from its sample and its feature.
    value_place: Callable[[int, int], str] | None = None

    def leave_out(self, what: str, option_to_keep: str = "features=all") -> None:
        """Tell of a row that is no sample, in the remarks and as a warning."""
        self.remarks.append(f"left out {what}")
        self.warnings.append(f"Left out {what}. To keep it: {option_to_keep}.")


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
    files: ExitStack = field(default_factory=ExitStack)
    #: If given, it wraps an array that can be read in parts, and the caller closes the `files`.
    keep_stored: Callable[..., Any] | None = None
    #: If False, labels that are incomplete or ambiguous are no reason to refuse the file.
    needs_labels: bool = True
    #: What a refusal of missing values tells the user to do. With None, they are kept as NaN.
    missing_advice: str | None = None
    #: Turns a folder's pictures, given with about their number, into rows of features.
    encode: Callable[[Iterable[NDArray[Any]], int], NDArray[Any]] | None = None
