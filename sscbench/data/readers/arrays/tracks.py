"""Samples that are the trajectories of points in a video: coordinates × points × frames."""

import numpy as np

from sscbench.arrays import FloatArray
from sscbench.data.readers.arrays.variables import Variable
from sscbench.data.readers.reading import Request


def may_be_tracks(variable: Variable) -> bool:
    """Whether it has three axes, of which the first may count coordinates."""
    is_free = variable.layout is None and variable.band_axis is None
    return (
        variable.is_numeric and len(variable.shape) == 3 and variable.shape[0] in (2, 3) and is_free
    )


def are_homogeneous(points: FloatArray) -> bool:
    """Whether the third coordinate is 1 wherever a point is seen, and the others are positions."""

    def are_flags(values: FloatArray) -> bool:
        return bool((np.isclose(values, 1) | (values == 0) | np.isnan(values)).all())

    return (
        len(points) == 3
        and are_flags(points[2])
        and bool(points[2].any())
        and not are_flags(points[0])
    )


def as_tracks(points: FloatArray, request: Request) -> FloatArray:
    """Return a row per point, with its coordinates frame by frame."""
    if are_homogeneous(points):
        points = np.where(np.isclose(points[2], 1), points[:2], np.nan)
    request.notes.remarks.append(f"tracks of {len(points)} coordinates in {points.shape[2]} frames")
    return points.transpose(1, 2, 0).reshape(points.shape[1], -1)
