"""Read views of the same samples from several files."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from scipy import sparse

from sscbench.api.kinds import Data
from sscbench.data.readers.files import FILE_SUFFIX, file_named, label_file_of, read_requested
from sscbench.data.readers.opening import blamed
from sscbench.data.readers.reading import Notes, ReadOptions, Request
from sscbench.data.readers.views import joined_views, matching_rows
from sscbench.errors import InputError


def view_files(path: Path, options: ReadOptions) -> list[Path]:
    """The files that `views=` names, after `path` if that is none of them. Empty for variables."""
    words = (options.views or "").split("+")
    found = [file_named(word, path if path.is_dir() else path.parent) for word in words]
    if not any(found) and not any(map(FILE_SUFFIX.fullmatch, words)):
        return []
    if not all(found):
        raise InputError(f"There is no file at {words[found.index(None)]}. Check views=.")
    files = [file for file in found if file is not None]
    is_listed = any(file.samefile(path) or file.parent == path for file in files)
    return files if is_listed else [path, *files]


def read_view_files(files: Sequence[Path], request: Request) -> Data:
    """All files are read with the same options. The first gives the samples' order."""
    options = replace(request.options, views=None)
    inner = replace(request, path=files[0], options=options, like=None, kept_open=None)
    first = read_requested(inner)
    views, names = [first.X], [request.notes.origin.names]
    for path in files[1:]:
        other, notes = _read_further_view(replace(inner, path=path, ids=None, needs_labels=False))
        with blamed(path):
            rows = matching_rows(first, request.notes, other, notes)
        if first.y is None and other.y is not None and options.labels is not False:
            first = replace(first, y=other.y[rows])
        views.append((sparse.csr_array(other.X) if sparse.issparse(other.X) else other.X)[rows])
        names.append(notes.origin.names)
        if notes.remarks:
            request.notes.remarks.append(f"{path.name}: {', '.join(notes.remarks)}")
        request.notes.warnings += [f"{path.name}: {warning}" for warning in notes.warnings]
    return joined_views(first, views, names, request)


def _read_further_view(request: Request) -> tuple[Data, Notes]:
    """Columns that the options name are no features in any view, but a view may lack them."""
    options = request.options
    has_column = isinstance(options.labels, str) and not label_file_of(request.path, options)
    plain = replace(options, labels=None, column=None, ignore=None)
    labelled = replace(plain, labels=options.labels if has_column else None)
    attempts = [replace(each, ignore=options.ignore) for each in (labelled, plain)] + [labelled]
    for own in (each for each in dict.fromkeys(attempts) if each != plain):
        with suppress(InputError):
            return read_requested(replace(request, options=own, notes=(notes := Notes()))), notes
    return read_requested(replace(request, options=plain, notes=(notes := Notes()))), notes
