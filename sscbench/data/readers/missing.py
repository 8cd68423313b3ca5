"""Refuse a file's missing values, or say how many there are."""

from collections.abc import Iterable

from sscbench.arrays import Matrix
from sscbench.data.readers.reading import Request
from sscbench.errors import InputError
from sscbench.host.units import counted
from sscbench.numerics.missing import Gaps

# An option that names more columns than this is too long to read or to type.
_MAX_IGNORED = 10


def account_for_missing(chunks: Iterable[Matrix], request: Request) -> None:
    """Count the NaN in consecutive runs of rows. Refuse them if the request has advice on them."""
    if (gaps := Gaps.among(chunks)) is None:
        return
    notes, features = request.notes, gaps.affected_features
    if (advice := request.missing_advice) is None:
        entries = f"{gaps.count:,} {'entry' if gaps.count == 1 else 'entries'}"
        notes.remarks.append(f"{entries} missing, in {counted(gaps.n_affected_samples, 'sample')}")
        return
    if notes.value_place is not None:
        found = f"{notes.value_place(*gaps.first)} is missing."
    else:
        found = f"a value is missing: {notes.missing_mark} at {gaps.first_place}."
    if notes.option_to_ignore and len(features) <= min(_MAX_IGNORED, gaps.shape[1] - 1):
        advice += f" To leave out the columns: {notes.option_to_ignore(features)}."
    raise InputError(f"{found} {gaps} {advice}")
