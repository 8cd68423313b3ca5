"""Compare the ids of samples, and match features by their names."""

import itertools
import re
from collections import defaultdict, deque
from collections.abc import Sequence
from decimal import Decimal

from sscbench.errors import InputError
from sscbench.host.spreadsheet import guarded
from sscbench.readers.cells import are_distinct, as_name, counts_up
from sscbench.readers.refusals import some
from sscbench.readers.request import Ids

# These are the headings that pandas, R and AnnData give to row numbers.
_NO_HEADING = re.compile(r"(?i)|(.*/)?_?index|unnamed: ?\d+|level_0|__index_level_\d+__")
_DECIMAL = re.compile(r"-?[0-9]{1,30}\.[0-9]{1,30}([eE][-+]?[0-9]{1,2})?")


def is_row_number(ids: Ids) -> bool:
    return _NO_HEADING.fullmatch(ids.heading) is not None and counts_up(ids.values)


def best_ids(columns: Sequence[Ids]) -> Ids | None:
    """Choose the ids that go with the data: distinct ones, and row numbers only for want of any."""
    return min(columns, key=lambda c: (not are_distinct(c.values), is_row_number(c)), default=None)


def have_names(wanted: Sequence[str], names: Sequence[str]) -> bool:
    """Whether both sides name their features. Numbers from 0 or 1 name only other numbers."""
    if not wanted or not names:
        return False
    if counts_up(wanted) and counts_up(names):
        return wanted[0] == names[0]
    are_words = not (counts_up(wanted) or counts_up(names))
    return are_words or len({*wanted} & {*names}) > len(wanted) / 2


def feature_order(wanted: Sequence[str], names: Sequence[str], noun: str, advice: str) -> list[int]:
    """Return the place of each wanted name among `names`, or refuse those that are not there.

    Letter case counts only where it tells the wanted names apart. Repeated names go in order.
    """
    wanted, names = list(map(_key, wanted)), list(map(_key, names))
    fold = str.casefold if len({*map(str.casefold, wanted)}) == len({*wanted}) else str
    exact, unused = set(wanted), defaultdict[str, deque[int]](deque)
    for place, name in sorted(enumerate(names), key=lambda item: item[1] not in exact):
        unused[fold(name)].append(place)
    found = [places.popleft() if (places := unused[fold(name)]) else -1 for name in wanted]
    spare = [names[place] for places in unused.values() for place in places if names[place]]
    if lacking := [name for name, place in zip(wanted, found, strict=True) if place < 0]:
        instead = f" It has {some(spare)}, which the model does not know." if spare else ""
        raise InputError(
            f"it lacks the {noun}{'s' if lacking[1:] else ''} {some(lacking)}: {len(lacking):,} of "
            f"the {len(wanted):,} that the model needs.{instead} {advice}"
        )
    if twice := [name for name in spare if name in exact]:
        raise InputError(f"it has more than one {noun} called {some(twice)}. Keep one of each.")
    return found


def _key(name: str) -> str:
    """Spell a name so that 7.0 and 7.00e+00 match 7, as programs write whole numbers so."""
    if _DECIMAL.fullmatch(name := as_name(name)) and (n := Decimal(name)) == n.to_integral_value():
        return str(int(n))
    return name


def id_keys(ids: Ids) -> list[str]:
    """Spell ids so that they also match those that `cluster` wrote."""
    return [v if v.isascii() and v.isalnum() else guarded(_key(v)) for v in ids.values]


def shared_ids(own: Sequence[Ids], theirs: Sequence[Ids]) -> int:
    """Count the ids that the best pair of columns has in common, leaving row numbers aside."""
    pairs = itertools.product(*([c for c in s if not counts_up(c.values)] for s in (own, theirs)))
    return max((len(set(id_keys(a)) & set(id_keys(b))) for a, b in pairs), default=0)
