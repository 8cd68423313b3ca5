"""Samples that are the pixels of one scene."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sscbench.api.kinds import Data
from sscbench.data.readers.labels import unlabelled
from sscbench.data.readers.reading import Request
from sscbench.errors import InputError
from sscbench.host.units import counted


def scene_shape(request: Request) -> tuple[int, int] | None:
    """Return the height and the width that the option `shape` gives."""
    if request.options.shape is None:
        return None
    found = re.fullmatch(r"([1-9][0-9]{0,8}) ?[x×X*] ?([1-9][0-9]{0,8})", request.options.shape)
    if found is None:
        raise InputError("shape= needs a height and a width, as in shape=95x120.")
    return int(found[1]), int(found[2])


def as_scene(data: Data, request: Request) -> Data:
    """Mark the samples as all the pixels of a scene, if the option `shape` names one."""
    if (shape := scene_shape(request)) is None:
        return data
    if shape[0] * shape[1] != data.X.shape[0]:
        raise InputError(
            f"a scene of {shape[0] * shape[1]} pixels does not match its {data.X.shape[0]} "
            "samples. Check shape= and layout=."
        )
    by_column = request.notes.pixels_by_column
    order = "column by column" if by_column else "row by row"
    request.notes.remarks.append(f"pixels of a {shape[0]} × {shape[1]} scene, {order}")
    return replace(data, pixel_mask=np.ones(shape[::-1] if by_column else shape, dtype=np.bool_))


def pixels(cube: NDArray[Any], picture: NDArray[Any] | None, request: Request) -> Data:
    """Return the pixels of height × width × bands that have a class and any value, row by row."""
    notes, (height, width) = request.notes, cube.shape[:2]
    size = f"{width} × {height}" if notes.pixels_by_column else f"{height} × {width}"
    order = ", column by column" if notes.pixels_by_column else ""
    notes.remarks.append(f"pixels of a {size} scene{order}")
    mask = np.ones((height, width), dtype=np.bool_)
    if picture is not None:
        mask = (picture != 0) & ~unlabelled(picture)
        if n_unlabelled := int((~mask).sum()):
            notes.remarks.append(f"left out {n_unlabelled} whose label is 0")
    if cube.dtype.kind == "f" and (is_void := np.isnan(cube).all(axis=2) & mask).any():
        mask &= ~is_void
        found = f"{counted(int(is_void.sum()), 'pixel')} missing in every band"
        notes.remarks.append(f"left out {found}")
        notes.warnings.append(
            f"Left out {found} ({notes.missing_mark}). A picture of the labels, or --id auto, "
            "shows where the others are."
        )
    if request.ids == "auto":
        places = np.argwhere(mask)[:, :: -1 if notes.pixels_by_column else 1] + 1
        notes.id_heading, notes.ids = "pixel", [f"r{row}c{column}" for row, column in places]
    return Data(cube[mask], None if picture is None else picture[mask], pixel_mask=mask)
