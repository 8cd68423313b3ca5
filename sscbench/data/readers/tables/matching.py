"""Find in a table the features that a model was fitted on."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sscbench.arrays import FloatArray
from sscbench.data.readers.identity import feature_order
from sscbench.data.readers.numbers import is_fraction
from sscbench.data.readers.reading import FeatureOrigin, Request
from sscbench.data.readers.tables.columns import Columns, Kind
from sscbench.data.readers.tables.delimited import Row
from sscbench.data.readers.tables.layout import is_text
from sscbench.data.readers.tables.roles import (
    MIN_ROWS_TO_GUESS,
    cells_of,
    is_id_name,
    looks_like_ids,
    whole_columns,
)
from sscbench.errors import InputError


def origin_of(
    columns: Columns, places: Sequence[int], X: FloatArray, sample: Sequence[Row]
) -> FeatureOrigin:
    """Return what a model keeps of its table, whose columns `places` hold the features X."""
    measured = [place for place, whole in zip(places, whole_columns(X), strict=True) if not whole]
    others = set(range(columns.layout.width)) - set(places)
    measured += [c for c in others if any(map(is_fraction, cells_of(sample, c)))]
    names = tuple(map(columns.heading, places)) if columns.layout.names else ()
    origin = FeatureOrigin(tuple(places), columns.layout.width, names)
    return replace(origin, measured=tuple(sorted(measured)))


def take_by_name(like: FeatureOrigin, columns: Columns, sample: Sequence[Row]) -> list[int]:
    """Return the model's columns in its order, and leave out all others."""
    advice = "Add or rename those columns."
    wanted = feature_order(like.names, columns.layout.names or [], "column", advice)
    columns.left_out = set(range(columns.layout.width)) - set(wanted)
    for column in columns.left_out:
        kind = columns.kinds.get(column)
        has_words = kind != Kind.NUMBER and any(map(is_text, cells_of(sample[:1], column)))
        if column == 0 or kind == Kind.INDEX or has_words or is_id_name(columns.heading(column)):
            columns.ids.add(column)
    return wanted


def take_by_place(like: FeatureOrigin, columns: Columns, request: Request) -> list[int] | None:
    """Return the columns that stand where the model's did, or None if the shapes differ."""
    features = columns.features
    if columns.layout.width == like.width and set(like.places) < set(features):
        spare = set(features) - set(like.places)
        columns.left_out |= spare
        columns.ids |= spare & {0}
        if like.names:
            confirmation = columns.option_to_ignore(sorted(spare), request.options)
            request.notes.warnings.append(
                f"The columns have no names, so they are taken by place, without "
                f"{columns.names(spare)} as in the model's table. Confirm it with {confirmation}."
            )
        return list(like.places)
    return features if len(features) == len(like.places) else None


def check_roles(
    columns: Columns, X: FloatArray, sample: Sequence[Row], like: FeatureOrigin, request: Request
) -> None:
    """Refuse features taken by place if a column plainly plays another role than in the model."""
    if request.options.features == "all":
        return
    features, width, measured = columns.features, columns.layout.width, set(like.measured or ())
    is_whole, strays = whole_columns(X), []
    for end in dict.fromkeys([0, len(features) - 1]):
        if is_whole[end] and len(X) >= MIN_ROWS_TO_GUESS:
            few_are_whole = like.measured is None and is_whole.sum() <= 2 < len(features)
            lost_fractions = like.places[end] in measured and np.ptp(X[:, end]) > 0
            if lost_fractions or looks_like_ids(X[:, end], few_are_whole):
                strays.append(features[end])
    as_they_stand = "If the columns are right as they stand: features=all."
    if strays:
        advice = "Give the table the model's columns."
        if width - len(strays) == len(features):
            advice = f"Leave it out with {columns.option_to_ignore(strays, request.options)}."
        raise InputError(
            f"{columns.name(strays[0])} looks like ids or labels, but the model has a feature "
            f"in that place. {advice} {as_they_stand}"
        )
    if like.measured is None or width != like.width or features != list(like.places):
        return
    for column in sorted(columns.left_out - measured - {*columns.find_all(request.options.ignore)}):
        if any(map(is_fraction, cells_of(sample, column))):
            raise InputError(
                f"{columns.name(column)} holds measurements, but the model's table had ids or "
                f"labels in that place. Give the table the model's columns. {as_they_stand}"
            )
