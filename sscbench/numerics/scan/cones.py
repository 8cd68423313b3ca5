"""Group atoms into narrow cones, so that a scan can prove most groups hold no match."""

from typing import NamedTuple

import numpy as np

from sscbench.arrays import FloatArray, IntArray
from sscbench.numerics.rows import row_dots
from sscbench.numerics.scan.microkernel import PANEL
from sscbench.numerics.scan.packing import TILE

# The bounds are loosened by this much, since the square root of a difference keeps only half of
# float64's digits.
_SLACK = 1e-7


class Cones(NamedTuple):
    """A cone and a cylinder around the atoms of each tile.

    `axes` holds their unit axes. The other fields are maxima over a tile's atoms: of the norm, of
    the sine of the angle to the axis, and of the lengths along and across the axis.
    """

    axes: FloatArray
    norm: FloatArray
    sine: FloatArray
    along: FloatArray
    across: FloatArray

    def upper_bounds(self, queries: FloatArray) -> tuple[FloatArray, IntArray]:
        """Return upper bounds on |query · atom|, and each unit query's nearest tile.

        The bounds have shape (n_tiles, n_queries).
        """
        cosine = np.abs(self.axes @ queries.T)
        nearest = cosine.argmax(axis=0)
        sine = np.sqrt(np.maximum(1 + _SLACK**2 - cosine * cosine, 0))
        cylinder = cosine * self.along[:, None] + sine * self.across[:, None]
        # The cosine of the angle from the query to the cone's edge, or 1 inside the cone.
        cone = cosine * np.sqrt(1 - self.sine**2)[:, None] + sine * self.sine[:, None]
        cone[sine <= self.sine[:, None]] = 1
        cone += _SLACK
        cone *= self.norm[:, None]
        cylinder += _SLACK * self.norm[:, None]
        return np.minimum(cone, cylinder, out=cone), nearest

    def lower_bounds(self, queries: FloatArray) -> FloatArray:
        """Return lower bounds on the |cosine| of unit or zero queries with each tile's atoms."""
        cosine = np.abs(self.axes @ queries.T)
        sine = np.sqrt(np.maximum(1 + _SLACK**2 - cosine * cosine, 0))
        cone = cosine * np.sqrt(1 - self.sine**2)[:, None] - sine * self.sine[:, None]
        return np.asarray(np.maximum(cone - _SLACK, 0))


def split_into_tiles(atoms: FloatArray) -> list[IntArray]:
    """Halve the atoms along their main direction until each part fits a tile."""
    tiles, parts = [], [np.arange(len(atoms))]
    while parts:
        part = parts.pop()
        if len(part) <= TILE:
            tiles.append(part)
            continue
        direction = _main_direction(atoms[part[:: len(part) // 256]])
        heights = row_dots(direction[None], atoms, part[None])[0]
        order = np.argsort(heights)
        split = _best_split(heights[order])
        parts += [part[order[split:]], part[order[:split]]]
    return tiles


def enclose(atoms: FloatArray, tiles: list[IntArray]) -> Cones:
    """The cone around each tile."""
    axes, reach = np.zeros((len(tiles), atoms.shape[1])), np.empty((4, len(tiles)))
    for t, tile in enumerate(tiles):
        members = atoms[tile]
        total = members.sum(axis=0)
        if length := np.linalg.norm(total):
            axes[t] = total / length
        along = members @ axes[t]
        across = np.linalg.norm(members - np.outer(along, axes[t]), axis=1)
        norms = np.hypot(along, across)
        sine = (across / np.where(norms > 0, norms, 1)).max()
        reach[:, t] = norms.max(), min(sine + _SLACK, 1), np.abs(along).max(), across.max()
    return Cones(axes, *reach)


def _main_direction(sample: FloatArray) -> FloatArray:
    centred = sample - sample.mean(axis=0)
    direction: FloatArray = centred[np.einsum("ij,ij->i", centred, centred).argmax()]
    for _ in range(4):
        direction = (centred @ direction) @ centred
        direction /= np.linalg.norm(direction) or 1.0
    return direction


def _best_split(heights: FloatArray) -> int:
    """Return the index that splits the sorted `heights` with the most variance between sides.

    Only multiples of `PANEL` are tried, so that the first side needs no padding.
    """
    n = len(heights)
    splits = np.arange(PANEL, n, PANEL)
    splits = splits[(splits >= n // 20) & (splits <= n - n // 20)]
    between = np.cumsum(heights - heights.mean())[splits - 1] ** 2 / (splits * (n - splits))
    return int(splits[between.argmax()])
