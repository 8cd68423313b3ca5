"""Read labels, or a single array, from a file of their own."""

from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from sscbench.arrays import Matrix
from sscbench.data.readers import pictures
from sscbench.data.readers.arrays import axes
from sscbench.data.readers.arrays.names import is_like_labels, last_part, named
from sscbench.data.readers.arrays.variables import Variables
from sscbench.data.readers.formats import Format
from sscbench.data.readers.identity import are_mostly_distinct, as_names
from sscbench.data.readers.labels import from_one_hot
from sscbench.data.readers.opening import ARRAY_FORMATS, blamed, opened, variables_of
from sscbench.data.readers.reading import Ids, Labels, Notes, option, refuse_oversize
from sscbench.data.readers.tables import arrow
from sscbench.data.readers.tables.label_file import (
    CLUSTER_NAME,
    Wanted,
    labels_in_columns,
    labels_in_rows,
    read_text_labels,
)
from sscbench.data.readers.tables.workbook import filled_sheets
from sscbench.errors import InputError
from sscbench.host.resources import machine_memory
from sscbench.numerics.samples import dense


def read_array(path: str | Path, *, memory_limit: int | None = None) -> Matrix:
    """Return a file's labels, or else its only array, dense or sparse, less axes of length 1."""
    limit = memory_limit or machine_memory()
    with blamed(path := Path(path)), ExitStack() as files:
        plain, form = opened(path, limit, files)
        if form not in ARRAY_FORMATS:
            return _from_table(plain, form, Wanted(), limit).values
        variables = variables_of(plain, form, files)
        names = [name for name in variables if is_like_labels(name)] or list(variables)
        if len(names) != 1:
            raise InputError(f"it holds {variables}. Save the labels alone, as one array.")
        array = variables[names[0]].load(limit)
    return array if sparse.issparse(array) else np.squeeze(array)


def read_labels(path: Path, wanted: Wanted, memory_limit: int) -> Labels:
    """Return a vector of labels with any ids that the file gives them, or a picture of classes."""
    with blamed(path), ExitStack() as files:
        plain, form = opened(path, memory_limit, files)
        if form in ARRAY_FORMATS:
            labels = _from_arrays(variables_of(plain, form, files), wanted, memory_limit)
        else:
            labels = _from_table(plain, form, wanted, memory_limit)
    decoded = None if form == Format.PICTURE else from_one_hot(labels.values)
    return labels if decoded is None else replace(labels, values=decoded)


def _from_table(path: Path, form: Format, wanted: Wanted, memory_limit: int) -> Labels:
    if form == Format.PICTURE:
        return Labels(pictures.read_label_picture(path, memory_limit))
    if form == Format.TEXT:
        return read_text_labels(path, wanted, memory_limit)
    if form == Format.PARQUET:
        return labels_in_columns(arrow.parquet_columns(path, memory_limit, Notes()), wanted)
    if form == Format.ARROW:
        return labels_in_columns(arrow.arrow_columns(path, memory_limit), wanted)
    if form != Format.WORKBOOK:
        raise InputError(f"labels are not read from a {form}. Save them as CSV or .npy.")
    if len(sheets := filled_sheets(path, None)) != 1:
        raise InputError(f"it has {len(sheets)} filled sheets. Save the labels' sheet alone.")
    return labels_in_rows(list(*sheets.values()), wanted)


def _from_arrays(variables: Variables, wanted: Wanted, memory_limit: int) -> Labels:
    if len(variables.frames) == 1 and not variables.features:
        ((name, frame),) = variables.frames.items()
        if all(other.startswith(f"{name}/") for other in variables):
            return labels_in_columns(frame.load(memory_limit), wanted)

    def load(name: str) -> NDArray[Any]:
        refuse_oversize(variables[name].shape, memory_limit)
        return np.atleast_1d(np.squeeze(dense(variables[name].load(memory_limit))))

    ids = [name for name in variables.offered if axes.ID_NAMES.fullmatch(last_part(name))]
    ids = [name for name in ids if are_mostly_distinct(as_names(load(name)))]
    if variables.features in variables:  # The format says which variable names the samples.
        samples = variables[str(variables.features)]
        ids = list(samples.axis_names.get(int(samples.layout == "columns"), ()))
    values = load(name := _chosen_variable(variables, ids, wanted))
    if values.dtype.kind in "SO":
        values = np.array(as_names(values), dtype=str).reshape(values.shape)
    found = [Ids(last_part(other), as_names(load(other))) for other in ids if other != name]
    return Labels(values, [each for each in found if len(each.values) in values.shape])


def _chosen_variable(variables: Variables, ids: Sequence[str], wanted: Wanted) -> str:
    if wanted.column is not None:
        return named(variables, str(wanted.column), "column=")[0]
    names = [name for name in variables.annotations or variables.offered if name not in ids]
    names = names or variables.offered
    vectors = [name for name in names if variables[name].is_vector]
    if wanted.are_clusters:
        likely = [name for name in names if CLUSTER_NAME.fullmatch(last_part(name))]
    else:
        likely = [name for name in names if is_like_labels(name)]
    names = likely or vectors or names
    if not names:
        raise InputError(f"it holds {variables}. Save the labels as one array.")
    if len(names) > 1:
        choices = " or ".join(option("column", name) for name in names[:6])
        raise InputError(f"several arrays could be the labels. Choose one with {choices}.")
    return names[0]
