"""Make samples, ids and labels of a table of any format, once its columns are known."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sscbench.api.kinds import Data
from sscbench.arrays import FloatArray
from sscbench.data.readers.identity import are_distinct, as_names, have_names, shared_ids
from sscbench.data.readers.labels import label_values
from sscbench.data.readers.numbers import is_fraction
from sscbench.data.readers.reading import Ids, Request
from sscbench.data.readers.tables import matching
from sscbench.data.readers.tables.columns import Columns, Kind
from sscbench.data.readers.tables.delimited import Row
from sscbench.data.readers.tables.roles import assign_by_name, assign_by_value, cells_of
from sscbench.errors import InputError


class Body(NamedTuple):
    """A table's records: the values of some columns, the text of others, and each one's line."""

    X: FloatArray
    texts: dict[int, list[str]]
    lines: Sequence[int]


#: Given the columns to read as numbers and those to read as text, it reads all records once.
BodyReader = Callable[[list[int], set[int]], Body]


def read_table(
    columns: Columns, sample: Sequence[Row], read_body: BodyReader, request: Request
) -> Data:
    """Give each column a role, judging by the `sample` of first rows, and read the table."""
    options, notes, like = request.options, request.notes, request.like
    if options.features not in (None, "all") or options.layout not in (None, "rows", "columns"):
        raise InputError("a table takes only features=all, and layout=rows or layout=columns.")
    asked = None if request.ids in (None, "auto") else columns.find(str(request.ids))
    is_by_name = like is not None and have_names(like.names, columns.layout.names or [])
    wanted: list[int] | None = None
    if like is not None and is_by_name:
        wanted = matching.take_by_name(like, columns, sample)
    else:
        if asked is not None:
            columns.left_out.add(asked)
        assign_by_name(columns, sample, request)
        if like is not None:
            wanted = matching.take_by_place(like, columns, request)
    if not (numeric := columns.features):
        raise InputError("it has no column of numbers. Give a table with a row per sample.")

    body = read_body(numeric, _text_columns(columns, sample, asked, request))
    if not columns.kinds and options.features != "all" and _ends_in_a_total(body.X):
        notes.remarks.append("left out the last row, a sum")
        notes.warnings.append(
            "Left out the last sample, which is the sum of the others. To keep it: features=all."
        )
        body = Body(body.X[:-1], {c: cells[:-1] for c, cells in body.texts.items()}, body.lines)
    if wanted is None:
        assign_by_value(columns, body.X, request)
        wanted = columns.features
    elif like is not None and not is_by_name:
        matching.check_roles(columns, body.X, sample, like, request)

    def text_of(column: int) -> list[str]:
        return body.texts.get(column) or as_names(body.X[:, numeric.index(column)])

    X = body.X if wanted == numeric else body.X.take(np.searchsorted(numeric, wanted), axis=1)
    notes.origin = matching.origin_of(columns, wanted, X, sample)
    _note_ids(columns, text_of, asked, request)
    _note_places(columns, wanted, body.lines, request)
    return Data(X, None if columns.label is None else _labels(columns, columns.label, text_of))


def _text_columns(
    columns: Columns, sample: Sequence[Row], asked: int | None, request: Request
) -> set[int]:
    """Choose the columns whose spelling matters. The id 007 must not come back as 7."""
    kept = {column for column in (columns.label, asked, *columns.ids) if column is not None}
    if (request.ids == "auto" or request.labels is not None) and request.like is None:
        kept |= columns.left_out
    if not columns.kinds and not any(map(is_fraction, cells_of(sample, 0))):
        kept.add(0)
    return kept


def _labels(columns: Columns, label: int, text_of: Callable[[int], list[str]]) -> NDArray[Any]:
    return label_values(text_of(label), is_typed=label in columns.kinds)


def _note_ids(
    columns: Columns, text_of: Callable[[int], list[str]], asked: int | None, request: Request
) -> None:
    notes = request.notes
    found = sorted(columns.ids, key=lambda c: (columns.kinds.get(c) != Kind.INDEX, c))
    if asked is not None:
        found = [asked, *(column for column in found if column != asked)]
    notes.id_columns = [Ids(columns.heading(column), text_of(column)) for column in found]
    if request.labels is not None and request.like is None:
        # Dates or subjects serve as ids too, if the file of labels goes by them.
        for column in sorted(columns.left_out - set(found)):
            ids = Ids(columns.heading(column), text_of(column))
            if shared_ids([ids], request.labels.ids) > len(ids.values) / 2:
                notes.id_columns.append(ids)
    if request.ids is None:
        return
    if asked is None:
        if request.like is None:  # A date, say, may serve where nothing else tells the rows apart.
            found += sorted(columns.left_out - columns.ids)
        asked = next((column for column in found if are_distinct(text_of(column))), None)
    if asked is None:
        advice = "Leave out --id: the labels keep the samples' order."
        if found:
            advice = f"To print one all the same: --id {columns.typed(found[0])}"
        raise InputError(f"no column of ids tells all samples apart. {advice}")
    notes.id_heading, notes.ids = columns.heading(asked) or "id", text_of(asked)


def _note_places(
    columns: Columns, features: Sequence[int], lines: Sequence[int], request: Request
) -> None:
    """Say what was left out, and let later errors name a cell as the user sees it."""
    notes, label = request.notes, columns.label
    if columns.transposed:
        notes.remarks.append("samples as columns")
    if label is not None:
        notes.remarks.append(f"labels from {columns.name(label)}")
        notes.label_place = lambda sample: columns.place(lines[sample], label)
    if columns.left_out:
        notes.remarks.append(f"left out {columns.names(columns.left_out)}")
    notes.value_place = lambda sample, feature: columns.place(lines[sample], features[feature])
    if request.like is None:
        notes.option_to_ignore = lambda some: columns.option_to_ignore(
            [features[feature] for feature in some], request.options
        )


def _ends_in_a_total(X: FloatArray) -> bool:
    if len(X) < 6 or X.shape[1] < 2:
        return False
    with np.errstate(all="ignore"):
        total = X[:-1].sum(axis=0)
        is_sum = np.abs(X[-1] - total) <= 1e-3 * np.abs(total)
    # An id's column may go on counting.
    return bool((is_sum & (np.count_nonzero(X[:-1], axis=0) > 2)).sum() >= max(2, 0.7 * X.shape[1]))
