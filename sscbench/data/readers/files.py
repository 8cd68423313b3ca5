"""Read a user's file: recognise it, hand it to its reader, and join labels from another file."""

import re
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path

from sscbench.api.kinds import Data
from sscbench.data.readers import pictures
from sscbench.data.readers.arrays.choosing import read_arrays
from sscbench.data.readers.arrays.frames import chosen_frame, read_frame
from sscbench.data.readers.arrays.matrix_market import names_beside
from sscbench.data.readers.arrays.scenes import as_scene
from sscbench.data.readers.folders import files_below
from sscbench.data.readers.formats import Format
from sscbench.data.readers.identity import have_names, joined, shared_ids
from sscbench.data.readers.label_files import read_labels
from sscbench.data.readers.labels import as_classes
from sscbench.data.readers.libsvm_file import read_libsvm_file
from sscbench.data.readers.opening import blamed, opened, variables_of
from sscbench.data.readers.reading import FeatureOrigin, Ids, Labels, ReadOptions, Request
from sscbench.data.readers.tables import arrow
from sscbench.data.readers.tables.arff import read_arff
from sscbench.data.readers.tables.label_file import Wanted
from sscbench.data.readers.tables.rows import read_text_table
from sscbench.data.readers.tables.typed import read_typed
from sscbench.data.readers.tables.workbook import read_workbook
from sscbench.errors import InputError


def _read_parquet(request: Request) -> Data:
    table = arrow.parquet_columns(request.path, request.memory_limit, request.notes)
    return read_typed(table, request)


def _read_arrow(request: Request) -> Data:
    return read_typed(arrow.arrow_columns(request.path, request.memory_limit), request)


_ARRAY_OPTIONS = "features labels layout header shape observed missing views"
_TABLE_OPTIONS = "features labels layout ignore shape"
# Each reader stands with the options that it heeds.
_READERS: dict[Format, tuple[Callable[[Request], Data], str]] = {
    Format.TEXT: (read_text_table, f"{_TABLE_OPTIONS} header decimal"),
    Format.WORKBOOK: (read_workbook, f"{_TABLE_OPTIONS} header decimal sheet"),
    Format.PARQUET: (_read_parquet, f"{_TABLE_OPTIONS} decimal"),
    Format.ARROW: (_read_arrow, f"{_TABLE_OPTIONS} decimal"),
    Format.ARFF: (read_arff, "features labels ignore"),
    Format.LIBSVM: (read_libsvm_file, ""),
    Format.PICTURES: (pictures.read_pictures, "size"),
    Format.PICTURE: (pictures.read_pages, "size layout"),
}
FILE_SUFFIX = re.compile(r".*\.(csv|tsv|txt|np[yz]|mat|png|xlsx|parquet|gz)", re.IGNORECASE)


def read_requested(request: Request) -> Data:
    """Return the samples and their labels, or raise `InputError` with the file's name."""
    path, options, notes = request.path, request.options, request.notes
    if label_file := label_file_of(path, options):
        labels = read_labels(label_file, Wanted(options.column), request.memory_limit)
        own_options = replace(options, labels=False, column=None)
        request = replace(request, labels=labels, options=own_options)
    with blamed(path):
        try:
            data = _read(request)
        except InputError as error:
            if FILE_SUFFIX.fullmatch(wanted := str(options.labels)) and repr(wanted) in str(error):
                raise InputError(
                    f"there is no file of labels at {wanted}. Check the path."
                ) from None
            raise
        if request.labels is not None and label_file is not None:
            notes.remarks.append(f"labels from {label_file.name}")
            data = data if data.y is not None else _with_labels(data, request.labels, request)
        if notes.picture_shape is not None:
            _note_picture_shape(notes.picture_shape, request)
        if data.y is not None:
            data = replace(data, y=as_classes(data.y, replace(request, options=options)))
    if (
        request.like
        and request.like.names
        and not have_names(request.like.names, notes.origin.names)
    ):
        notes.remarks.append("features taken by place, for want of names")
    return data


def files_read(path: Path, options: ReadOptions) -> list[Path]:
    """List the files that the samples and the labels are taken from."""
    if path.is_dir():
        own = [file for file in files_below(path) if pictures.is_picture(file.name)]
        own = own or arrow.parquet_parts(path)
    else:
        own = [path, *names_beside(path)] if path.is_file() else []
    return [*own, *filter(None, [label_file_of(path, options)])]


def _read(request: Request) -> Data:
    with ExitStack() as own:
        files = request.kept_open or own
        path, form = opened(request.path, request.memory_limit, files)
        if form in _READERS:
            reader, heeded = _READERS[form]
            _warn_of_idle_options(request, heeded, form)
            data = reader(replace(request, path=path))
            return as_scene(data, request) if "shape" in heeded else data
        variables = variables_of(path, form, files)
        if (frame := chosen_frame(variables, request)) is not None:
            _warn_of_idle_options(request, f"{_TABLE_OPTIONS} column", form)
            return as_scene(read_frame(variables, frame, request), request)
        _warn_of_idle_options(request, _ARRAY_OPTIONS, form)
        return read_arrays(variables, request)


def _note_picture_shape(shape: tuple[int, ...], request: Request) -> None:
    """Pictures of 20 × 30 have as many pixels as those of 30 × 20, but in other places."""
    request.notes.origin = replace(request.notes.origin, picture_shape=shape)
    if request.like and (fitted := request.like.picture_shape) not in (None, shape):
        raise InputError(
            f"its pictures have the height and width {shape}, but the model's had {fitted}. "
            "Give pictures of that shape."
        )


def _warn_of_idle_options(request: Request, heeded: str, form: Format) -> None:
    for name, value in vars(request.options).items():
        if value is not None and name not in heeded.split() and (name, value) != ("labels", False):
            where = "without a file of labels" if name == "column" else f"on a {form}"
            request.notes.warnings.append(f"{name}= has no effect {where}.")


def label_file_of(path: Path, options: ReadOptions) -> Path | None:
    """Return the file that `labels=` names. A bare word is a column or a variable."""
    return file_named(options.labels, path.parent) if isinstance(options.labels, str) else None


def file_named(text: str, folder: Path) -> Path | None:
    """Look in the folder, and then in the current one."""
    if not re.search(r"[./]", text):
        return None
    with suppress(OSError, RuntimeError, ValueError):  # It may be no possible name of a file.
        for place in (folder / text, Path(text).expanduser()):
            if place.exists() and (not place.is_dir() or place.suffix):
                return place
    return None


def _with_labels(data: Data, labels: Labels, request: Request) -> Data:
    """Join the labels with the rows, or with the columns if that is where they plainly belong."""
    notes, (n_rows, n_columns) = request.notes, data.X.shape
    header = [Ids("", notes.origin.names)] if notes.origin.names else []
    is_open = request.options.layout is None and notes.layout is None and request.like is None
    if is_open and notes.picture_shape is None and not shared_ids(notes.id_columns, labels.ids):
        is_named = shared_ids(header, labels.ids) > n_columns / 2
        if (
            is_named
            or n_rows != len(labels.values) == n_columns != n_rows + labels.may_have_heading
        ):
            notes.remarks.append("samples as columns")
            names = tuple(notes.id_columns[0].values) if notes.id_columns else ()
            notes.origin, notes.id_columns, notes.layout = (
                FeatureOrigin(names=names),
                header,
                "columns",
            )
            notes.ids = list(header[0].values) if header and notes.ids is not None else None
            notes.id_heading, notes.value_place, notes.option_to_ignore = "id", None, None
            data = Data(data.X.T)
    y = joined(labels, data.X.shape[0], notes, allow_gaps=not request.needs_labels)
    notes.label_place = None
    return replace(data, y=y)
