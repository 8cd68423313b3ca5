"""Find in a table the features that a model was fitted on, and the column of ids."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from sscbench.data.readers.reading import FeatureOrigin, Request
from sscbench.data.readers.tables.columns import Columns
from sscbench.data.readers.tables.delimited import Row
from sscbench.errors import InputError


def origin_of(columns: Columns) -> FeatureOrigin:
    """What a model keeps of its table."""
    names, places = columns.layout.names, tuple(columns.features)
    return FeatureOrigin(places, columns.layout.width, tuple(names[c] for c in places if names))


def columns_like(origin: FeatureOrigin, columns: Columns, request: Request) -> list[int] | None:
    """By name if both tables have names, else by place. None if that leaves them to be guessed."""
    names, width = columns.layout.names, columns.layout.width
    if names and origin.names:
        return _by_name(origin.names, names)
    if request.options.ignore is not None or request.options.labels not in (None, False):
        return None
    if width == origin.width:
        return list(origin.places)
    return columns.features if len(columns.features) == len(origin.places) else None


def _by_name(wanted: Sequence[str], names: Sequence[str]) -> list[int]:
    """In any letter case, unless case tells the wanted ones apart. Repeats go in order."""
    fold = str.casefold if len({*map(str.casefold, wanted)}) == len({*wanted}) else str
    exact, unused, found = set(wanted), defaultdict[str, list[int]](list), []
    for place, name in sorted(enumerate(names), key=lambda item: item[1] not in exact):
        unused[fold(name)].append(place)
    for name in wanted:
        if not unused[fold(name)]:
            raise InputError(f"it lacks the column {name!r}, which the model needs. Add it.")
        found.append(unused[fold(name)].pop(0))
    return found


def read_ids(rows: Iterable[Row], named: int | None, columns: Columns) -> tuple[str, list[str]]:
    """Heading and cells of that column, or else of the first left out that tells the rows apart."""
    candidates = sorted(columns.left_out) if named is None else [named]
    cells = [[row.cells[column].strip() for column in candidates] for row in rows]
    for column, ids in zip(candidates, zip(*cells, strict=True), strict=True):
        if named is not None or len(set(ids)) == len(ids):
            return (columns.layout.names and columns.layout.names[column]) or "id", list(ids)
    raise InputError("no column looks like ids. Name one with --id COLUMN.")
