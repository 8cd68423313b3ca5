"""Make samples and labels of a file's arrays: which way they lie, and what their labels mean."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from sscbench.api.kinds import Data
from sscbench.data.readers.arrays import axes
from sscbench.data.readers.arrays.label_variables import as_labels, find_labels
from sscbench.data.readers.arrays.masks import mask_names, masked
from sscbench.data.readers.arrays.names import (
    choose_features,
    choose_views,
    last_part,
    named,
    part_of,
)
from sscbench.data.readers.arrays.scenes import as_scene, pixels, scene_shape
from sscbench.data.readers.arrays.stored_rows import StoredRows
from sscbench.data.readers.arrays.tracks import are_homogeneous, as_tracks, may_be_tracks
from sscbench.data.readers.arrays.variables import Variable, Variables
from sscbench.data.readers.identity import best_ids, shared_ids
from sscbench.data.readers.reading import Ids, Labels, Notes, Request, option, refuse_oversize
from sscbench.data.readers.views import joined_views
from sscbench.errors import InputError
from sscbench.numerics.samples import dense

_CUBES = ("cube", "bands-first")


def read_arrays(variables: Variables, request: Request) -> Data:
    """Return the samples as rows, with their labels. Their ids and names go into the notes."""
    labels, notes, views = request.options.labels, request.notes, choose_views(variables, request)
    parts = views[:1] or choose_features(variables, request)
    if len(variables) > 1:
        notes.remarks.append(f"features from {'+'.join(views or parts)!r}")
    if variables.objects:
        notes.remarks.append("MATLAB objects passed over")
    chosen: list[str | None] = [None] * len(parts)
    if labels is not None and labels is not False:
        chosen = [*named(variables, str(labels), "labels=")]
        if len(chosen) != len(parts):
            raise InputError(f"{len(parts)} parts need as many labels. It holds {variables}.")
    if len(views) > 1:
        data = _read_views(variables, views, chosen[0], request)
    elif len(parts) == 1:
        data = _read_part(variables, parts[0], chosen[0], request)
    else:
        data = _read_stacked(variables, parts, chosen, request)
    if asked := axes.asked_ids(variables, request):
        notes.ids = [each for name in asked for each in axes.names_in(variables, name, request)]
        notes.id_columns.insert(0, Ids(last_part(asked[0]), notes.ids))
    elif request.ids == "auto" and notes.ids is None:
        if (ids := best_ids(notes.id_columns)) is None:
            raise InputError(f"no ids found. Name them with --id NAME. It holds {variables}.")
        notes.ids = list(ids.values)
    return data


def _read_views(
    variables: Variables, names: list[str], labels: str | None, request: Request
) -> Data:
    """The first view settles the samples and their labels, and the others lie so as to fit it."""
    options, shapes = request.options, [variables[name].shape for name in names]
    same = [
        way for way, end in (("rows", 0), ("columns", -1)) if len({s[end] for s in shapes}) == 1
    ]
    if options.layout is None and len(same) == 1:
        options = replace(options, layout="rows" if same == ["rows"] else "columns")
    inner = replace(request, options=options, kept_open=None, like=None)
    first = _read_part(variables, names[0], labels, inner)
    views, features = [first.X], [request.notes.origin.names]
    for name, shape in zip(names[1:], shapes[1:], strict=True):
        fits_rows, fits_columns = (shape[end] == first.X.shape[0] for end in (0, -1))
        if not (fits_rows or fits_columns) or first.pixel_mask is not None:
            raise InputError(
                f"{name!r} does not have the {first.X.shape[0]} samples of {names[0]!r} as its "
                f"rows or columns. Check views= and layout=. It holds {variables}."
            )
        is_turned = fits_columns and (request.notes.layout == "columns" or not fits_rows)
        own = replace(inner, notes=Notes())
        views.append(_samples(variables, name, -is_turned, own))
        features.append(own.notes.origin.names)
        request.notes.remarks += [*own.notes.remarks, *variables[name].remarks]
        request.notes.warnings += [*own.notes.warnings, *variables[name].warnings]
    return joined_views(first, views, features, request)


def _read_stacked(
    variables: Variables, parts: list[str], chosen: list[str | None], request: Request
) -> Data:
    inner, notes = replace(request, kept_open=None, labels=None), request.notes
    read, ids = [], []
    for part, labels in zip(parts, chosen, strict=True):
        read.append(_read_part(variables, part, labels, inner))
        ids.append(best_ids(notes.id_columns))
        if notes.origin.names:  # Later parts must have the features of the first, in its order.
            inner = replace(inner, like=notes.origin)
    if len({data.X.shape[1] for data in read}) > 1:
        sizes = " and ".join(str(data.X.shape[1]) for data in read)
        raise InputError(
            f"parts of {sizes} features cannot be stacked. Check features= and layout=."
        )
    notes.ids, notes.id_columns = None, []
    if None not in ids:
        notes.id_columns = [Ids("id", [name for each in ids if each for name in each.values])]
    stack = sparse.vstack if any(sparse.issparse(data.X) for data in read) else np.concatenate
    ys = [data.y for data in read if data.y is not None]
    if 0 < len(ys) < len(read):
        notes.warnings.append("Only some of the parts have labels, so none are used.")
    y = np.concatenate(ys) if len(ys) == len(read) else None
    return Data(stack([data.X for data in read]), y)


def _read_part(variables: Variables, name: str, labels: str | None, request: Request) -> Data:
    variable, notes = variables[name], request.notes
    if 0 in variable.shape:
        raise InputError(f"{name!r} is empty. Name the samples with features=NAME.")
    y, is_sure = None, True
    if labels is not None:
        if (y := as_labels(variables[labels], variable.shape, request)) is None:
            raise InputError(
                f"labels={labels} must be a vector, one-hot rows, or a picture of a cube's "
                f"classes. It holds {variables}."
            )
    elif request.options.labels is None:
        labels, y, is_sure = find_labels(variables, name, request)
    try:
        layout = _layout(variables, name, y, is_sure, request)
    except InputError as error:
        if request.needs_labels or request.options.labels is not None or y is None:
            raise
        notes.warnings.append(f"{labels!r} is not used: {error}")
        labels, y, layout = None, None, _layout(variables, name, None, True, request)
    if labels is not None:
        notes.remarks.append(f"labels from {labels!r}")
    elif request.labels is not None and request.labels.values.ndim > 1:
        y = request.labels.values
    notes.layout, notes.missing_mark = layout, variable.missing_mark
    notes.is_layout_declared = variable.layout is not None
    notes.remarks += variable.remarks
    notes.warnings += variable.warnings
    if layout == "tracks":
        return Data(as_tracks(masked(variables, name, request), request), y)
    if layout in _CUBES:
        bands = variable.band_axis
        bands = bands if bands is not None else 2 if layout == "cube" else 0
        order = axes.note_features(variables, name, bands, request)
        cube = np.moveaxis(masked(variables, name, request), bands, 2)
        return pixels(cube if order is None else cube[..., order], y, request)
    notes.remarks.append(f"samples as {layout}")
    axis = 0 if layout == "rows" else -1
    ids = [each for each in axes.id_variables(variables, name, axis) if each != labels]
    own = [each for each in ids if part_of(each) == part_of(name)]
    notes.id_columns = axes.load_ids(variables, own or ids, request)
    X = _samples(variables, name, axis, request)
    if (shape := scene_shape(request)) is None:
        return Data(X, y)
    # MATLAB's reshape runs down the columns. The samples keep their order, so the scene is turned.
    if variables.often_columns:
        notes.pixels_by_column, shape = True, shape[::-1]
        y = y if y is None else y.T
    if y is not None and y.ndim == 2:
        refuse_oversize(X.shape, request.memory_limit)
        notes.id_columns = []
        return pixels(dense(X[0 : X.shape[0]]).reshape(*shape, -1), y, request)
    return as_scene(Data(X, y), request)


def _samples(variables: Variables, name: str, axis: int, request: Request) -> Any:
    variable, order = variables[name], None
    if len(variable.shape) == 2:
        order = axes.note_features(variables, name, 0 if axis else 1, request)
    elif axis == 0 and variable.shape[3:] in ((), (1,), (3,)):
        request.notes.picture_shape = variable.shape[1:]
    can_stay = axis in variable.slabs and not mask_names(variables, name, request)
    if request.kept_open is not None and can_stay:
        stored = StoredRows(variable, axis, order, request)
        variable.slabs[axis](slice(0, 1))  # What cannot be read at all is refused before any work.
        return stored
    X = masked(variables, name, request)
    X = X.T if axis else X
    X = X.reshape(len(X), -1) if X.ndim > 2 else X
    return X if order is None else X[:, order]


def _layout(
    variables: Variables, name: str, y: NDArray[Any] | None, is_sure: bool, request: Request
) -> str:
    """Choose the layout that the options, the format and the labels allow. Warn of a guess."""
    variable = variables[name]
    shape, size = variable.shape, " × ".join(map(str, variable.shape))
    labelled = _label_shapes(variable, request)
    wanted: str | None = request.options.layout or variable.layout
    if (
        wanted is None
        and may_be_tracks(variable)
        and are_homogeneous(variable.load(request.memory_limit))
    ):
        wanted = "tracks"
    if wanted == "tracks" and wanted not in labelled:
        raise InputError(f"layout=tracks needs 2 or 3 × points × frames, but the array is {size}.")
    if wanted not in (None, *labelled):
        raise InputError(f"layout={wanted} needs three axes, but the array is {size}.")
    if (scene := scene_shape(request)) is not None:
        fitting = [way for way in ("rows", "columns") if labelled[way] == (math.prod(scene),)]
        if len(shape) != 2 or not fitting or wanted not in (None, *fitting):
            raise InputError(
                f"a scene of {math.prod(scene)} pixels does not match the "
                f"{wanted or 'rows or columns'} of the {size} array. Check shape= and layout=."
            )
        wanted = wanted or (fitting[0] if len(fitting) == 1 else None)
    given = request.labels or (None if y is None else Labels(y))
    if given is None:
        if wanted is None and variable.band_axis is not None and min(shape) > 4:
            return "cube"
        return wanted or _guessed_rows(variables, name, request)
    found, count = given.values.shape, " × ".join(map(str, given.values.shape))
    if wanted is not None and found == scene:
        return wanted
    if wanted in _CUBES and found == (math.prod(labelled[wanted]),):
        raise InputError("a cube's labels must be a picture. Save them as height × width.")
    fitting = [way for way in labelled if wanted in (None, way)]
    if variable.band_axis is not None and wanted is None:
        fitting.remove("bands-first")
    fitting = _fitting_by_id(variables, name, given, fitting, request) or [
        way
        for way in fitting
        if labelled[way] == found or (given.may_have_heading and labelled[way] == (found[0] - 1,))
    ]
    if not fitting:
        raise InputError(
            f"{count} labels do not match the {wanted or 'rows or columns'} of the {size} array. "
            "Check features=, labels= and layout=."
        )
    if len(fitting) > 1 and (request.needs_labels or request.options.labels is not None):
        raise InputError(
            f"the array is {size}, so {count} labels fit it in two ways. Say where the samples "
            f"are with layout={fitting[0]} or layout={fitting[1]}."
        )
    is_doubtful = not is_sure and (variables.often_columns or fitting[0] != "rows")
    if wanted is None and (len(fitting) > 1 or is_doubtful):
        other = "columns" if fitting[0] == "rows" else "rows"
        request.notes.warnings.append(
            f"The layout of the {size} array is guessed from a vector of {count} values. Confirm "
            f"it with layout={fitting[0]}, or say layout={other}."
        )
    return fitting[0]


def _label_shapes(variable: Variable, request: Request) -> dict[str, tuple[int, ...]]:
    """Return the shape that the labels have under each layout that the array allows."""
    shape, bands = variable.shape, variable.band_axis
    labelled = {"rows": shape[:1], "columns": shape[-1:]}
    if may_be_tracks(variable):
        labelled["tracks"] = shape[1:2]
    if len(shape) == 3 and bands is not None:
        return labelled | dict.fromkeys(_CUBES, shape[:bands] + shape[bands + 1 :])
    if len(shape) == 3:
        return labelled | {"cube": shape[:2], "bands-first": shape[1:]}
    return labelled


def _fitting_by_id(
    variables: Variables, name: str, labels: Labels, ways: list[str], request: Request
) -> list[str]:
    """Labels with ids need not be as many as the samples. They fit an axis that has those ids."""
    named_ways = {}
    for way, axis in (("rows", 0), ("columns", -1)):
        names = [*axes.asked_ids(variables, request), *axes.id_variables(variables, name, axis)]
        fits = [n for n in names if math.prod(variables[n].shape) == variables[name].shape[axis]]
        if way in ways and labels.ids and fits:
            named_ways[way] = shared_ids(axes.load_ids(variables, fits, request), labels.ids)
    return [way for way, n_shared in named_ways.items() if n_shared or len(ways) == 1]


def _guessed_rows(variables: Variables, name: str, request: Request) -> str:
    shape = variables[name].shape
    size = " × ".join(map(str, shape))
    # Names of features that fit only the rows, or ids that fit only the columns, speak against it.
    against = axes.feature_variables(variables, name, 0) + axes.id_variables(variables, name, -1)
    if len(shape) == 3:
        beside = [p.name for p in request.path.parent.glob("*") if p.stem.lower().endswith("gt")]
        request.notes.warnings.append(
            f"The {size} array is read as {shape[0]} pictures, as with layout=rows. If it is a "
            f"hyperspectral cube, whose pixels are the samples, say layout=cube, or name a picture "
            f"of its classes with {option('labels', beside[0] if len(beside) == 1 else 'FILE')}."
        )
    elif variables.often_columns or (against and shape[0] != shape[-1]):
        request.notes.warnings.append(
            f"The {shape[0]} rows of the {size} array are taken for the samples. Confirm it with "
            "layout=rows, or say layout=columns."
        )
    return "rows"
