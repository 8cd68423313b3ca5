"""Find the ids of an array's samples and the names of its features."""

import math
import re
from collections.abc import Sequence

from sscbench.data.readers.arrays.names import last_part, named
from sscbench.data.readers.arrays.variables import Variables
from sscbench.data.readers.identity import as_names, feature_order, have_names
from sscbench.data.readers.reading import FeatureOrigin, Ids, Request
from sscbench.errors import InputError
from sscbench.numerics.samples import dense

ID_NAMES = re.compile(
    r"ids?|(sample|cell|obs|row|doc|image|file)s?_?(ids?|names?)|barcodes?", re.IGNORECASE
)
_FEATURE_NAMES = re.compile(
    r"(fea(tures?)?|var(iable)?s?|genes?|col(umn)?s?|bands?)_?(ids?|names?|symbols?)|genes|columns|"
    r"vocab(ulary)?|wavelengths?",
    re.IGNORECASE,
)
# Under these names, numbers would be measurements or places. Only text gives names.
_ID_WORDS = re.compile(r"names?|index|samples|cells|files|paths", re.IGNORECASE)
_FEATURE_WORDS = re.compile(r"features|variables|terms|words|bands", re.IGNORECASE)


def id_variables(variables: Variables, name: str, axis: int) -> list[str]:
    """List the variables that name the samples along that axis of the array `name`."""
    return _naming(variables, name, axis, ID_NAMES, _ID_WORDS)


def feature_variables(variables: Variables, name: str, axis: int) -> list[str]:
    """List the variables that name the features along that axis of the array `name`."""
    return _naming(variables, name, axis, _FEATURE_NAMES, _FEATURE_WORDS)


def _naming(
    variables: Variables, name: str, axis: int, usual: re.Pattern[str], words: re.Pattern[str]
) -> list[str]:
    array = variables[name]
    axis %= len(array.shape)
    if not (candidates := array.axis_names.get(axis, ())) and variables.features is None:
        candidates = [
            other
            for other in variables.offered
            if usual.fullmatch(last_part(other))
            or (words.fullmatch(last_part(other)) and not variables[other].is_numeric)
        ]
        # Where several groups have ids, those beside the array are its own.
        group = name.removesuffix(last_part(name))
        candidates.sort(key=lambda other: other.removesuffix(last_part(other)) != group)
    fitting = [other for other in candidates if other in variables and other != name]
    shapes = {other: variables[other].shape for other in fitting}
    return [o for o in fitting if math.prod(shapes[o]) == array.shape[axis] in shapes[o]]


def names_in(variables: Variables, name: str, request: Request) -> list[str]:
    """Load a variable as text."""
    return as_names(dense(variables[name].load(request.memory_limit)))


def load_ids(variables: Variables, names: Sequence[str], request: Request) -> list[Ids]:
    """Load these ids. They were not asked for, so any that cannot be read only draw a warning."""
    found = []
    for name in names:
        try:
            found.append(Ids(last_part(name), names_in(variables, name, request)))
        except InputError as error:
            request.notes.warnings.append(f"The names in {name!r} are not used: {error}")
    return found


def asked_ids(variables: Variables, request: Request) -> list[str]:
    """Return the variables that --id names."""
    return [] if request.ids in (None, "auto") else named(variables, str(request.ids), "--id")


def note_features(variables: Variables, name: str, axis: int, request: Request) -> list[int] | None:
    """Record the features' names. Return the places of a model's features, if they differ."""
    if request.options.header is False:
        return None
    choices = load_ids(variables, feature_variables(variables, name, axis), request)
    if not choices:
        return None
    wanted = request.like.names if request.like else ()
    # One file may call genes by their symbols, and another by their accessions.
    names = max((choice.values for choice in choices), key=lambda c: len(set(c) & set(wanted)))
    request.notes.origin = FeatureOrigin(names=tuple(names))
    if not have_names(wanted, names):
        return None
    advice = "Give it the model's features."
    if len(names) == len(wanted):
        advice += " If they are the same under other names, take them by place with header=false."
    order = feature_order(wanted, names, "feature", advice)
    request.notes.origin = FeatureOrigin(names=wanted)
    if order == list(range(len(names))):
        return None
    request.notes.remarks.append(f"the model's features taken by name from {len(names):,}")
    return order
