"""Match samples by their ids and features by their names. Places count only where names lack."""

import itertools
import re
import unicodedata
from collections import Counter, defaultdict, deque
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sscbench.arrays import IntArray
from sscbench.data.readers.reading import Ids, Labels, Notes, some
from sscbench.data.readers.streams import decoded
from sscbench.errors import InputError
from sscbench.host.spreadsheet import guarded
from sscbench.host.units import counted

# These are the headings that pandas, R and AnnData give to row numbers.
_NO_HEADING = re.compile(r"|(.*/)?_?index|unnamed: ?\d+|level_0|__index_level_\d+__", re.IGNORECASE)
_DECIMAL = re.compile(r"-?[0-9]{1,30}\.[0-9]{1,30}([eE][-+]?[0-9]{1,2})?")


def as_names(values: NDArray[Any]) -> list[str]:
    """Return ids, names or labels as text. A missing one is empty, and 7.0 is 7."""
    if values.dtype.kind == "f":
        return ["" if v != v else str(v).removesuffix(".0") for v in values.ravel()]
    if values.dtype.kind in "Mm":
        return ["" if np.isnat(v) else str(v) for v in values.ravel()]
    return [_as_text(value) for value in values.ravel().tolist()]


def _as_text(value: object) -> str:
    if value is None or value != value:
        return ""
    text = decoded(value) if isinstance(value, bytes) else str(value)
    return unicodedata.normalize("NFC", text).strip()


def counts_up(names: Sequence[str]) -> bool:
    """Whether the names are 0, 1, 2, … or 1, 2, 3, …, and so say no more than the places do."""
    if not names or names[0] not in ("0", "1"):
        return False
    return all(name == str(number) for number, name in enumerate(names, start=int(names[0])))


def are_distinct(names: Sequence[str]) -> bool:
    """Whether no name occurs twice."""
    return len(set(names)) == len(names)


def are_mostly_distinct(names: Sequence[str]) -> bool:
    """Whether names are ids, of which a few may be there twice, and not classes or groups."""
    return len(set(names)) > 0.9 * len(names)


def best_ids(columns: Sequence[Ids]) -> Ids | None:
    """Choose the ids that go with the data: distinct ones, and row numbers only for want of any."""
    return min(columns, key=lambda c: (not are_distinct(c.values), _is_row_number(c)), default=None)


def _is_row_number(ids: Ids) -> bool:
    return _NO_HEADING.fullmatch(ids.heading) is not None and counts_up(ids.values)


def have_names(wanted: Sequence[str], names: Sequence[str]) -> bool:
    """Whether both sides name their features. Numbers from 0 or 1 name only other numbers."""
    if not wanted or not names:
        return False
    if counts_up(wanted) and counts_up(names):
        return wanted[0] == names[0]
    if counts_up(wanted) or counts_up(names):
        return len(set(wanted) & set(names)) > len(wanted) / 2
    return True


def feature_order(wanted: Sequence[str], names: Sequence[str], noun: str, advice: str) -> list[int]:
    """Return the place of each wanted name among `names`, or refuse those that are not there.

    Letter case counts only where it tells the wanted names apart. Repeated names go in order.
    """
    wanted, names = [_key(name) for name in wanted], [_key(name) for name in names]
    fold = str.casefold if len({*map(str.casefold, wanted)}) == len({*wanted}) else str
    exact, unused = set(wanted), defaultdict[str, deque[int]](deque)
    for place, name in sorted(enumerate(names), key=lambda item: item[1] not in exact):
        unused[fold(name)].append(place)
    found, lacking = [], []
    for name in wanted:
        if places := unused[fold(name)]:
            found.append(places.popleft())
        else:
            lacking.append(name)
    if lacking:
        others = [names[place] for places in unused.values() for place in places if names[place]]
        instead = f" It has {some(others)}, which the model does not know." if others else ""
        raise InputError(
            f"it lacks the {noun}{'s' if len(lacking) > 1 else ''} {some(lacking)}: "
            f"{len(lacking):,} of the {len(wanted):,} that the model needs.{instead} {advice}"
        )
    spare = (names[place] for places in unused.values() for place in places)
    if twice := [name for name in spare if name in exact and name]:
        raise InputError(f"it has more than one {noun} called {some(twice)}. Keep one of each.")
    return found


def shared_ids(own: Sequence[Ids], theirs: Sequence[Ids]) -> int:
    """Count the ids that the best pair of columns has in common, leaving row numbers aside."""
    pairs = itertools.product(*([c for c in s if not counts_up(c.values)] for s in (own, theirs)))
    return max((len(set(_keys(a)) & set(_keys(b))) for a, b in pairs), default=0)


def joined(labels: Labels, n_samples: int, notes: Notes, *, allow_gaps: bool) -> NDArray[Any]:
    """Return a label for each sample: by id if both sides have ids, and otherwise by place.

    With `allow_gaps`, labels for only some of the samples will do. The others get a missing one.
    """
    values = labels.values
    if values.ndim != 1:
        raise InputError("its labels are a matrix, which only a cube can use. Give a vector.")
    if labels.may_have_heading and len(values) == n_samples + 1:
        notes.remarks.append(f"the first label, {str(values[0])!r}, taken for a heading")
        values = values[1:]
        labels = Labels(values, [Ids(c.values[0], c.values[1:]) for c in labels.ids])
    theirs = [*labels.ids, *(c for c in labels.possible_ids if _holds_any(c, notes.id_columns))]
    if (pair := _naming_pair(notes.id_columns, theirs, notes)) is None:
        if len(values) != n_samples:
            raise InputError(
                f"it has {len(values)} labels, but there are {n_samples} samples. "
                "Give one for each."
            )
        return values
    order = _places_by_id(*pair, values, notes, allow_gaps)
    if (order < 0).any():
        values = np.array([*as_names(values), ""], dtype=str)
    return values[order]


def places_among(own: Sequence[Ids], theirs: Sequence[Ids]) -> IntArray | None:
    """Return each sample's row in another view, or None if either side has no ids."""
    named = [[ids for ids in side if not _is_row_number(ids)] for side in (own, theirs)]
    pairs = [(_keys(a), _keys(b)) for a, b in itertools.product(*named)]
    if not pairs:
        return None
    samples, rows = max(pairs, key=lambda p: (len(set(p[0]) & set(p[1])), not counts_up(p[0])))
    if samples == rows:
        return np.arange(len(rows))
    if alone := sorted(set(samples) ^ set(rows)):
        raise InputError(
            f"its ids are not those of the first view: {len(alone):,} are in only one of them "
            f"({some(alone)}). Give both the same samples."
        )
    if not (are_distinct(samples) and are_distinct(rows)):
        raise InputError("some ids occur twice in a view. Give each sample an id of its own.")
    place = {key: row for row, key in enumerate(rows)}
    return np.array([place[key] for key in samples], dtype=np.int64)


def _holds_any(column: Ids, own: Sequence[Ids]) -> bool:
    """Whether a column has the heading of some of the samples' ids, or all of their values."""
    return any(
        (ids.heading and ids.heading.casefold() == column.heading.casefold())
        or (not counts_up(ids.values) and set(ids.values) <= set(column.values))
        for ids in own
    )


def _naming_pair(own: Sequence[Ids], theirs: Sequence[Ids], notes: Notes) -> tuple[Ids, Ids] | None:
    """Choose a column of ids on each side. None means that only the places can pair the rows."""
    if not theirs:
        return None
    named = [[ids for ids in side if not _is_row_number(ids)] for side in (own, theirs)]

    def fit(pair: tuple[Ids, Ids]) -> tuple[int, bool, bool]:
        a, b = pair
        n_shared = len(set(_keys(a)) & set(_keys(b)))
        return n_shared, not counts_up(a.values), a.heading.casefold() == b.heading.casefold()

    if all(named):
        pair = max(itertools.product(named[0], named[1]), key=fit)
        # Ids that several samples share, such as a patient's, do not name the samples.
        if fit(pair)[0] or any(len(set(c.values)) > len(c.values) / 2 for c in named[0]):
            return pair
    elif own and any(named):
        a, b = pair = max(itertools.product(named[0] or own, named[1] or theirs), key=fit)
        if list(a.values) == list(b.values):
            return pair
        if fit(pair)[0] == len(a.values):
            notes.warnings.append(
                "The labels are matched with the samples by row numbers, which are in another "
                "order on one side. To pair them by place, remove the ids from the labels' file."
            )
            return pair
        if fit(pair)[0] and named[1] and not _rises(b.values):
            return pair
    if named[1] and not counts_up(named[1][0].values):
        notes.warnings.append(
            f"The labels have ids, such as {some(named[1][0].values, 1)}, but the samples have "
            "none, so they are paired by place. Check that both are in the same order."
        )
    return None


def _rises(ids: Sequence[str]) -> bool:
    return all((len(a), a) < (len(b), b) for a, b in itertools.pairwise(ids))


def _keys(ids: Ids) -> list[str]:
    """Spell ids so that they also match those that `cluster` wrote."""
    return [v if v.isascii() and v.isalnum() else guarded(_key(v)) for v in ids.values]


def _key(name: str) -> str:
    """Spell a name so that 7.0 and 7.00e+00 match 7, as programs write whole numbers so."""
    name = _as_text(name)
    if _DECIMAL.fullmatch(name) and (number := Decimal(name)) == number.to_integral_value():
        return str(int(number))
    return name


def _places_by_id(
    own: Ids, theirs: Ids, values: NDArray[Any], notes: Notes, allow_gaps: bool
) -> IntArray:
    """Return each sample's row among the labels, or -1 where it has none."""
    samples, rows = _keys(own), _keys(theirs)
    notes.remarks.append("labels matched by id")
    if samples == rows:
        return np.arange(len(rows))
    place = {key: row for row, key in enumerate(rows) if key}
    if len(place) < len(rows):
        texts = as_names(values)
        if twice := Counter(
            k for k, t in zip(rows, texts, strict=True) if k and t != texts[place[k]]
        ):
            raise InputError(
                f"some ids have several labels: {some(twice)}. Give each sample an id of its own."
            )
    order = np.array([place.get(key, -1) for key in samples], dtype=np.int64)
    known = set(samples)
    spare = [name for name, key in zip(theirs.values, rows, strict=True) if key not in known]
    lacking = [own.values[sample] for sample in np.flatnonzero(order < 0).tolist()]
    if lacking and (spare or not allow_gaps):
        instead = f", and the labels' ids {some(spare)} name no sample" if spare else ""
        raise InputError(
            f"the ids do not match: {len(lacking):,} of {len(samples):,} samples have no label "
            f"({some(lacking)}){instead}. Use the same ids in both files, or remove them from the "
            "labels' file to pair the rows by place."
        )
    if spare:
        notes.remarks.append(f"{counted(len(spare), 'label')} of other ids passed over")
    return order
