"""Place the names of points so that they cover little. Figures and pages both use this."""

from collections.abc import Sequence
from functools import cache

import numpy as np
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from sscbench.arrays import FloatArray

# Where a name may stand, in order of preference: its direction from the point, right and then up.
_SIDES = np.array([(1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (1, -1), (-1, 1), (-1, -1)])
# In units of the type's size: the gap between a point and its name.
_GAP = 0.6


def place_labels(
    points: FloatArray, names: Sequence[str], area: FloatArray
) -> tuple[FloatArray, list[bool]]:
    """The centre of each name, and whether it covers nothing there. Earlier names choose first.

    `points` lie in an `area` that starts at the origin. All are in units of the type's size.
    """
    # The centres and half sizes of what may not be covered: the points, and then the names.
    centres, halves = np.vstack([points, points]), np.full((2 * len(points), 2), _GAP - 0.15)
    is_free = []
    for index, name in enumerate(names, start=len(points)):
        half = np.array([_width(name) / 2, 0.55])
        tries = centres[index] + _SIDES * (_GAP + half)
        covered = (abs(tries[:, None] - centres[:index]) < half + halves[:index]).all(axis=2)
        is_outside = ((tries < half - 1) | (tries + half - 1 > area)).any(axis=1)
        costs = covered.sum(axis=1) + 2 * is_outside
        centres[index], halves[index] = tries[costs.argmin()], half
        is_free.append(not costs.min())
    return centres[len(points) :], is_free


@cache
def _width(name: str) -> float:
    """In matplotlib's font, which is at least as wide as a browser's."""
    return text_to_path.get_text_width_height_descent(name, FontProperties(size=1), False)[0]
