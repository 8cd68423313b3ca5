"""Decide from names and shapes which of a file's arrays are the samples and the labels."""

import re
from collections.abc import Iterable

from sscbench.data.readers.arrays.tracks import may_be_tracks
from sscbench.data.readers.arrays.variables import Variables
from sscbench.data.readers.reading import LABEL_NAMES, Request, option
from sscbench.errors import InputError

_FEATURE_NAMES = ("fea", "x", "data", "features", "samples")
_LIKE_LABELS = re.compile(
    r"lab|gnd|truth|class|target|cell.?type|categor|(^|_)(gt|y|s)($|_)|^y[_.]?t(r|e)", re.IGNORECASE
)
#: These name a mask whose ones mark the entries that are there, or those that are not.
OBSERVED = re.compile(r"(is_?)?(visib|observed|known)", re.IGNORECASE)
MISSING = re.compile(r"(is_?)?(missing|occluded)", re.IGNORECASE)
_PARTS = ("train", "val", "test")


def is_like_labels(name: str) -> bool:
    """Whether the name suggests classes."""
    return _LIKE_LABELS.search(last_part(name)) is not None


def is_like_mask(name: str) -> bool:
    """Whether the name suggests a mark for each entry that is missing, or for each that is not."""
    word = last_part(name).lower()
    return bool(OBSERVED.match(word) or MISSING.match(word) or word.endswith(("mask", "omega")))


def named(variables: Variables, text: str, flag: str) -> list[str]:
    """Return the variables in `a+b`. Each is a whole name, or an end that only one name has."""
    found = []
    for wanted in [text] if text in variables else text.split("+"):
        dotted = {name: "." + name.replace("/", ".") for name in variables}
        ends = [name for name in variables if dotted[name].endswith("." + wanted.replace("/", "."))]
        if wanted not in variables and len(ends) != 1:
            raise InputError(f"it has no {wanted!r} for {flag}. It holds {variables}.")
        found.append(wanted if wanted in variables else ends[0])
    return found


def choose_views(variables: Variables, request: Request) -> list[str]:
    """Return the variables that are views of the same samples, or none for other data.

    A cell array may as well hold a matrix per class, so it is taken unasked only if labels fit all.
    """
    if request.options.views is not None:
        if request.options.features is not None:
            raise InputError("views= and features= both name the samples. Give one of them.")
        names = [
            name
            for wanted in request.options.views.split("+")
            for name in _cells_of(variables, wanted) or named(variables, wanted, "views=")
        ]
        for name in (
            n for n in names if not variables[n].is_numeric or len(variables[n].shape) < 2
        ):
            raise InputError(f"{name!r} is no matrix of numbers. It holds {variables}.")
        return names
    if request.options.features or variables.features:
        return []
    matrices = [n for n in variables.offered if variables[n].is_matrix and not is_like_mask(n)]
    pool = _with_usual_name(matrices, _FEATURE_NAMES) or [
        n for n in matrices if not is_like_labels(n)
    ]
    cells = _cells_of(variables, pool[0].rpartition("{")[0]) if pool else []
    counts = _label_counts(variables) if request.labels is None else {len(request.labels.values)}
    if isinstance(wanted := request.options.labels, str) and wanted in variables:
        counts = {max(variables[wanted].shape, default=0)}
    is_whole = len(cells) > 1 and set(pool) <= set(cells)
    return cells if is_whole and counts & _shared_lengths(variables, cells) else []


def _cells_of(variables: Variables, wanted: str) -> list[str]:
    """Return `X{1}`, `X{2}` and so on for `X`, which may be a field of one struct."""
    for pattern in (re.escape(wanted), rf".*[./]{re.escape(wanted)}"):
        cells = [name for name in variables if re.fullmatch(pattern + r"\{\d+\}", name)]
        if len({name.rpartition("{")[0] for name in cells}) == 1:
            return cells
    return []


def _shared_lengths(variables: Variables, names: list[str]) -> set[int]:
    shapes = [variables[name].shape for name in names]
    return set.intersection(*({*shape[:1], *shape[-1:]} for shape in shapes))


def _label_counts(variables: Variables) -> set[int]:
    labels = [variables[name] for name in variables.offered if is_like_labels(name)]
    return {max(each.shape) for each in labels if each.is_vector}


def choose_features(variables: Variables, request: Request) -> list[str]:
    """Return the variable with the samples, or several parts to be stacked."""
    if text := request.options.features or variables.features:
        names = named(variables, text, "features=")
        for name in (name for name in names if not variables[name].shape):
            variables[name].load(request.memory_limit)  # An unknown encoding is refused by name.
        if not all(variables[n].is_numeric and len(variables[n].shape) > 1 for n in names):
            raise InputError(f"{text!r} is no matrix of numbers. It holds {variables}.")
        return names
    matrices = [name for name in variables.offered if variables[name].is_matrix]
    if not matrices and request.like is not None:  # A model may be given a single sample.
        matrices = [
            n for n in variables.offered if variables[n].is_numeric and variables[n].is_vector
        ]
        matrices = [name for name in matrices if len(variables[name].shape) == 2]
    if not matrices:
        raise InputError(f"no matrix of samples found. It holds {variables}.")
    matrices = [name for name in matrices if not is_like_mask(name)] or matrices
    cubes = [variables[name] for name in matrices if len(variables[name].shape) == 3]
    scenes = {cube.shape[1:] if cube.band_axis == 0 else cube.shape[:2] for cube in cubes}
    others = [n for n in matrices if not is_like_labels(n) and variables[n].shape not in scenes]
    # A lone Y is the data in much of the field's code; beside others it is no sure sign of labels.
    unsure = [
        n for n in matrices if last_part(n).lower() == "y" and variables[n].shape not in scenes
    ]
    pool = _with_usual_name(matrices, _FEATURE_NAMES) or (others + unsure) or matrices
    candidates = [name for name in pool if not re.search(r"[.{]", name)] or pool
    if parts := _as_parts(candidates):
        choice = "+".join(parts)
        request.notes.warnings.append(
            f"Its parts are stacked, as with features={choice}. For one: features={parts[0]}."
        )
        return parts
    if len(candidates) > 1 and (tracks := _labelled_tracks(variables, candidates)):
        request.notes.remarks.append("the only tracks that have labels")
        return tracks
    if len(candidates) > 1:
        choices = " or ".join(option("features", name) for name in candidates[:4])
        advice = f"Name the samples with features=NAME: {choices}."
        if _shared_lengths(variables, candidates):
            cell = candidates[0].rpartition("{")[0]
            views = cell if _cells_of(variables, cell) == candidates else "+".join(candidates)
            advice += f" If they are views of the same samples: {option('views', views)}."
        raise InputError(f"it holds {variables}. {advice}")
    for name in others:
        if part_of(name) and name != candidates[0] and not part_of(candidates[0]):
            advice = f"To stack both: features={candidates[0]}+{name}."
            request.notes.warnings.append(f"{name!r} is left out. {advice}")
    return candidates


def _labelled_tracks(variables: Variables, candidates: list[str]) -> list[str]:
    """A file of tracks often has all the points, and apart from them those that were labelled."""
    if not all(may_be_tracks(variables[name]) for name in candidates):
        return []
    fitting = [name for name in candidates if variables[name].shape[1] in _label_counts(variables)]
    return fitting if len(fitting) == 1 else []


def label_candidates(variables: Variables, features: str, taken: list[str]) -> list[list[str]]:
    """List the variables that may label `features`, in classes of falling likelihood."""
    shape = variables[features].shape
    rest = [name for name in variables.offered if name != features and name not in taken]
    rest = [
        name for name in rest if not (may_be_tracks(variables[features]) and is_like_mask(name))
    ]
    if variables.features:
        columns = [name for name in variables.annotations if variables[name].is_vector]
        usual = _with_usual_name(columns, LABEL_NAMES)
        return [usual, [name for name in columns if is_like_labels(name)]]
    if part := part_of(features):
        rest = [name for name in rest if part_of(name) in (part, None)]
    ends = set(shape) if may_be_tracks(variables[features]) else {shape[0], shape[-1]}
    vectors = [name for name in rest if variables[name].is_vector]
    fitting = [name for name in vectors if max(variables[name].shape) in ends]
    flat = [name for name in rest if variables[name].is_matrix and len(variables[name].shape) == 2]
    scenes = [n for n in flat if len(shape) == 3 and variables[n].shape in (shape[:2], shape[1:])]
    one_hot = [n for n in flat if is_like_labels(n) and ends & set(variables[n].shape)]
    usual = _with_usual_name(vectors, LABEL_NAMES)
    beside = [
        name
        for name in usual
        if name.removesuffix(last_part(name)) == features.removesuffix(last_part(features))
    ]
    likely = [[name for name in names if is_like_labels(name)] for names in (fitting, scenes)]
    unnamed = [name for name in fitting if not re.search(r"[.{]", name) or "." in features]
    return [beside, usual, *likely, one_hot, scenes, unnamed]


def last_part(name: str) -> str:
    """Return `fea` for `set/fea`, `data.fea` and `fea{2}`."""
    return re.split(r"[/.]", re.sub(r"\{\d+\}", "", name))[-1]


def _with_usual_name(names: Iterable[str], usual: tuple[str, ...]) -> list[str]:
    return [name for name in names if last_part(name).lower() in usual]


def part_of(name: str) -> str | None:
    """Return `train`, `val` or `test` if the name says that it belongs to such a part."""
    return next((part for part in _PARTS if re.search(rf"{part}(?!u)", name.lower())), None)


def _as_parts(names: list[str]) -> list[str]:
    """Return the names in order, if they are a training part and its test or validation parts."""
    by_part = {part_of(name): name for name in names}
    is_split = len(by_part) == len(names) > 1 and None not in by_part
    return [by_part[part] for part in _PARTS if part in by_part] if is_split else []
