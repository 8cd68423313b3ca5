"""Read a table that lies inside a file of arrays, such as one that pandas wrote to HDF5."""

from dataclasses import replace

from sscbench.api.kinds import Data
from sscbench.data.readers.arrays.label_variables import as_labels
from sscbench.data.readers.arrays.names import is_like_labels, last_part
from sscbench.data.readers.arrays.variables import Variables
from sscbench.data.readers.identity import joined
from sscbench.data.readers.reading import Labels, Request, option
from sscbench.data.readers.tables.label_file import Wanted, labels_in_columns
from sscbench.data.readers.tables.typed import read_typed
from sscbench.errors import InputError


def chosen_frame(variables: Variables, request: Request) -> str | None:
    """Return the table with the samples: the one that is named, or else the only one."""
    if (wanted := request.options.features) not in (None, "all"):
        return _named(variables, str(wanted))
    tables = [name for name, frame in variables.frames.items() if frame.shape[1] > 1]
    has_matrix = any(variables[name].is_matrix for name in variables.offered)
    if variables.features or has_matrix or not variables.frames:
        return None
    tables = [name for name in tables if not is_like_labels(name)] or tables or [*variables.frames]
    if len(tables) > 1:
        choices = " or ".join(option("features", name) for name in tables[:4])
        raise InputError(f"it holds {variables}. Name the samples with features=NAME: {choices}.")
    return tables[0]


def _named(variables: Variables, wanted: str) -> str | None:
    wanted = wanted.lstrip("/")
    ends = [name for name in variables.frames if last_part(name) == wanted]
    if wanted in variables.frames:
        return wanted
    return ends[0] if len(ends) == 1 and wanted not in variables else None


def read_frame(variables: Variables, name: str, request: Request) -> Data:
    """Read the table. Its labels are one of its columns, or else stored beside it."""
    options, limit = request.options, request.memory_limit
    if options.features != "all":
        options = replace(options, features=None)
    table = variables.frames[name].load(limit)
    if len(variables.frames) > 1:
        request.notes.remarks.append(f"features from {name!r}")
    beside = [other for other in [*variables.frames, *variables.offered] if other != name]
    beside = [other for other in beside if not other.startswith(f"{name}/")]
    if options.labels is None:
        beside = [other for other in beside if is_like_labels(other)]
    elif any(column.name == options.labels for column in table):
        beside = []
    else:
        beside = [other for other in beside if options.labels in (other, last_part(other))]
        options = replace(options, labels=False) if len(beside) == 1 else options
    data = read_typed(table, replace(request, options=options))
    if data.y is not None or len(beside) != 1:
        return data
    if beside[0] in variables.frames:
        labels = labels_in_columns(variables.frames[beside[0]].load(limit), Wanted(options.column))
    elif (y := as_labels(variables[beside[0]], data.X.shape, request)) is not None:
        labels = Labels(y)
    else:
        return data
    request.notes.remarks.append(f"labels from {beside[0]!r}")
    n_samples, allow_gaps = data.X.shape[0], not request.needs_labels
    return replace(data, y=joined(labels, n_samples, request.notes, allow_gaps=allow_gaps))
