"""Sort a table's columns into features, labels, and those that only describe the samples."""

import itertools
import re
from collections.abc import Sequence

import numpy as np

from sscbench.arrays import FloatArray
from sscbench.data.readers.identity import are_distinct, are_mostly_distinct
from sscbench.data.readers.numbers import is_fraction, looks_numeric
from sscbench.data.readers.reading import LABEL_NAMES, Labels, Request, option
from sscbench.data.readers.tables.columns import Columns, Kind
from sscbench.data.readers.tables.delimited import Row
from sscbench.data.readers.tables.layout import is_text
from sscbench.errors import InputError

_ID_NAME = re.compile(
    r"sample|name|unnamed: ?0|level_0|__index_level_\d__|(.*[ _.-]|row|sample|cell)?id",
    re.IGNORECASE,
)
# Measurements go by these names too, such as nitric oxide or a refractive index.
_ROW_NUMBER_NAME = re.compile(r"|#|idx|index|row|unnamed: ?\d+|(?P<short>no|nr)\.?", re.IGNORECASE)
_TIME_NAME = re.compile(
    r"(.*[ _.-])?((date)?time(stamp)?|date|epoch|frame|year|day|step|ts?)([ _.(\[-].*)?",
    re.IGNORECASE,
)
_GROUP_NAME = re.compile(
    r"(subj(ect)?|participant|patient|person|speaker|user|donor|session|trial|batch|fold|split|"
    r"replicate|group|cluster|category|activity)([ _.-]?(no\.?|nr\.?|num(ber)?))?",
    re.IGNORECASE,
)
_DATE = re.compile(
    r"\s*(\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/. ](\d\d?|[a-z]{3})[-/. ](\d\d){1,2}|"
    r"\d\d?:\d\d)([ T:].*)?",
    re.IGNORECASE,
)
_KEEP = "To keep it as a feature: features=all."
#: In fewer rows than this, any column may count up or be distinct by chance.
MIN_ROWS_TO_GUESS = 5


def is_id_name(heading: str) -> bool:
    """Whether a column of that name holds ids or row numbers, if its values allow it."""
    return bool(_ID_NAME.fullmatch(heading) or _ROW_NUMBER_NAME.fullmatch(heading))


def cells_of(sample: Sequence[Row], column: int) -> list[str]:
    """Return the column's cells in those rows that reach it."""
    return [row.cells[column].strip() for row in sample if column < len(row.cells)]


def assign_by_name(columns: Columns, sample: Sequence[Row], request: Request) -> None:
    """Follow the options, the format and the header. Then sort out what holds no numbers."""
    options = request.options
    columns.left_out.update(columns.find_all(options.ignore))
    if options.labels is not None and options.labels is not False:
        columns.label = columns.find(options.labels)
        columns.left_out.discard(columns.label)
    _assign_label_names(columns, sample, request)
    keys = _shared_headings(columns, request.labels) if request.labels else set()
    for column in columns.features:
        is_key = columns.heading(column).casefold() in keys
        if (
            is_key
            or columns.kinds.get(column) == Kind.INDEX
            or (options.features != "all" and _is_named_id(columns, column, sample, request))
        ):
            columns.ids.add(column)
    columns.left_out |= columns.ids
    _assign_words(columns, sample, request)


def _shared_headings(columns: Columns, labels: Labels) -> set[str]:
    """Return the headings of the ids in the file of labels: the key between it and the table.

    If that file has no clear ids, a single column of distinct values that both have will do.
    """
    own = {name.casefold() for name in columns.layout.names or [] if name}
    shared = {ids.heading.casefold() for ids in labels.ids or labels.possible_ids} & own
    return shared if labels.ids or len(shared) == 1 else set()


def _assign_label_names(columns: Columns, sample: Sequence[Row], request: Request) -> None:
    """Take the column that is called like labels. Such a column must never become a feature."""
    usual = [c for c in columns.features if columns.heading(c).lower() in LABEL_NAMES]
    is_coordinate = "x" in map(str.lower, columns.layout.names or [])
    # In x, y, z, label the y is a coordinate; in x, y, z it is one too.
    if len(usual) > 1 or is_coordinate:
        usual = [c for c in usual if columns.heading(c).lower() != "y"]
    if request.options.labels is None:
        columns.label = _only_one(usual, columns, request)
        columns.left_out.update(c for c in usual if c != columns.label)
    elif request.options.features != "all":
        columns.left_out.update(c for c in usual if not any(map(is_fraction, cells_of(sample, c))))


def _is_named_id(columns: Columns, column: int, sample: Sequence[Row], request: Request) -> bool:
    heading = columns.heading(column)
    if not columns.layout.names or not is_id_name(heading):
        return False
    cells = cells_of(sample, column)
    has_fractions = any(map(is_fraction, cells))
    warning = f"Left out {columns.name(column)}, which is called like an id. {_KEEP}"
    if (unsure := _ROW_NUMBER_NAME.fullmatch(heading)) is None:
        if has_fractions:
            request.notes.warnings.append(warning)
        return True
    if (column == 0 and not heading) or not any(map(looks_numeric, cells)):
        return True
    if not has_fractions and (not unsure["short"] or any(map(is_text, cells))):
        return True
    if _rises(cells):
        return not has_fractions or len(cells) >= MIN_ROWS_TO_GUESS
    if column == 0 and not has_fractions and are_distinct(cells):
        request.notes.warnings.append(warning)
        return True
    return False


def _rises(cells: Sequence[str]) -> bool:
    try:
        return all(float(a) < float(b) for a, b in itertools.pairwise(cells))
    except ValueError:
        return False


def _assign_words(columns: Columns, sample: Sequence[Row], request: Request) -> None:
    repeating, distinct = list[int](), list[int]()
    has_numbers = any(columns.kinds.get(c) == Kind.NUMBER for c in columns.features)
    for column in columns.features:
        if (kind := columns.kinds.get(column)) == Kind.NUMBER:
            continue
        if kind == Kind.OTHER:
            raise InputError(
                f"{columns.name(column)} holds uneven lists, or a type that is not read. "
                f"Save it as numbers, or say {columns.option_to_ignore([column], request.options)}."
            )
        cells = cells_of(sample, column)
        if kind == Kind.TIME or (len(cells) > 1 and all(map(_DATE.fullmatch, cells))):
            columns.left_out.add(column)
        elif _holds_words(cells, kind, has_numbers and request.options.features != "all"):
            is_id = are_mostly_distinct(cells) and kind != Kind.CATEGORY
            (distinct if is_id else repeating).append(column)
    if request.options.labels is None and columns.label is None and repeating:
        _take_words_for_labels(repeating, columns, request)
    columns.ids.update(distinct)
    columns.left_out.update(c for c in repeating + distinct if c != columns.label)
    if lost := [c for c in repeating + distinct if c != columns.label and (c or c in repeating)]:
        confirmation = columns.option_to_ignore(lost[:8], request.options)
        request.notes.warnings.append(
            f"Words are no features, so this is left out: {columns.names(lost)}. "
            f"Confirm it with {confirmation}."
        )


def _holds_words(cells: Sequence[str], kind: Kind | None, obeys_types: bool) -> bool:
    """Whether a column is no feature. Digits that are declared as text or categories are codes."""
    if not any(map(looks_numeric, cells)):
        return kind is not None or (len(cells) > 1 and any(map(is_text, cells)))
    if kind is None or not obeys_types:
        return False
    return kind == Kind.CATEGORY or not any(map(is_fraction, cells))


def _take_words_for_labels(repeating: list[int], columns: Columns, request: Request) -> None:
    if any(columns.heading(column).lower() in LABEL_NAMES for column in columns.left_out):
        return
    columns.label = _only_one(repeating, columns, request)
    if columns.label is not None and request.needs_labels:
        request.notes.warnings.append(
            f"The words in {columns.name(columns.label)} are taken for the labels. Confirm it "
            f"with {option('labels', columns.typed(columns.label))}, or say labels=false."
        )


def _only_one(candidates: Sequence[int], columns: Columns, request: Request) -> int | None:
    if len(candidates) < 2:
        return candidates[0] if candidates else None
    choices = " or ".join(option("labels", columns.typed(column)) for column in candidates[:5])
    if request.needs_labels:
        raise InputError(
            f"the labels could be {' or '.join(map(columns.name, candidates[:5]))}. "
            f"Choose with labels=COLUMN: {choices}."
        )
    request.notes.remarks.append(f"to compare with labels, say {choices}")
    return None


def assign_by_value(columns: Columns, X: FloatArray, request: Request) -> None:
    """Find the ids, times, groups and labels among the columns of numbers, which X holds."""
    features, options, notes = columns.features, request.options, request.notes
    is_whole = whole_columns(X)
    if options.features != "all" and len(X) >= MIN_ROWS_TO_GUESS and X.shape[1] > 1:
        few_are_whole = is_whole.sum() <= 2 < X.shape[1]
        for place, column in enumerate(features):
            values, heading = X[:, place], columns.heading(column)
            if is_whole[place] and looks_like_ids(values, column == 0 and few_are_whole):
                columns.ids.add(column)
                role = "looks like an id"
            elif is_whole[place] and _GROUP_NAME.fullmatch(heading):
                role = f"names groups and may serve as {option('labels', columns.typed(column))}"
            elif _looks_like_times(values, heading):
                role = "looks like a time"
            else:
                if is_whole[place] and few_are_whole:
                    _warn_if_like_ids(columns, column, values, request)
                continue
            columns.left_out.add(column)
            notes.warnings.append(f"Left out {columns.name(column)}, which {role}. {_KEEP}")
    if columns.label is not None or options.labels is not None:
        return
    rest = [place for place, column in enumerate(features) if column not in columns.left_out]
    whole = [place for place in rest if is_whole[place]]
    is_named = any(map(is_text, columns.layout.names or []))
    if not is_named and len(whole) == 1 and len(rest) > 2 and whole[0] in (rest[0], rest[-1]):
        if 1 < len(np.unique(X[:, whole[0]])) <= len(X) // 2:
            columns.label = features[whole[0]]
            notes.warnings.append(
                f"The whole numbers in {columns.name(columns.label)} are taken for the labels. "
                f"Confirm it with labels={columns.label + 1}, or say labels=false."
            )


def _warn_if_like_ids(columns: Columns, column: int, values: FloatArray, request: Request) -> None:
    """Distinct whole numbers that do not come first may as well be counts, so they are kept."""
    if len(values) >= 4 * MIN_ROWS_TO_GUESS and looks_like_ids(values, stands_out=True):
        request.notes.warnings.append(
            f"The distinct whole numbers in {columns.name(column)} are taken for a feature. If "
            f"they are ids, say {columns.option_to_ignore([column], request.options)}."
        )


def whole_columns(X: FloatArray) -> np.ndarray:
    """Mark the columns that hold no fraction. Rows are taken in runs, to spare a copy of X."""
    is_whole = np.ones(X.shape[1], dtype=np.bool_)
    for run in np.array_split(X, X.size // 2**20 + 1):
        is_whole &= ~(np.abs(run - np.rint(run)) > 0).any(axis=0)
    return is_whole


def looks_like_ids(values: FloatArray, stands_out: bool) -> bool:
    """Whether whole numbers count the rows, or are distinct in a column that `stands_out`."""
    if not stands_out and np.ptp(values) != len(values) - 1:
        return False
    steps = np.diff(np.sort(values))
    return bool((steps == 1).all() or (stands_out and (steps > 0).all()))


def _looks_like_times(values: FloatArray, heading: str) -> bool:
    # These are seconds or milliseconds since 1970, of the years 2001 to 2033.
    is_clock = any(low <= values[0] <= 2 * low and np.ptp(values) < low / 2 for low in (1e9, 1e12))
    is_named = _TIME_NAME.fullmatch(heading) is not None
    if not is_clock and not is_named:
        return False
    # A clock may start again for each recording, but it seldom runs backwards.
    runs_on = (np.diff(values) > 0).sum() > 5 * (np.diff(values) < 0).sum()
    return bool(runs_on or (is_clock and is_named) or re.search("stamp|^date", heading.lower()))
