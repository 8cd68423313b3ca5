"""The clusters of a scene's pixels, as a picture."""

import colorsys
import io

import numpy as np
from PIL import Image

from sscbench.arrays import BoolArray, IntArray

# The golden angle as a share of a turn, (3 − √5)/2. Steps of it spread any number of hues evenly.
_GOLDEN_TURN = 0.381966


def cluster_colour(label: int) -> tuple[float, float, float]:
    """Return a cluster's colour as RGB, chosen to differ clearly from those of nearby labels."""
    return colorsys.hsv_to_rgb(label * _GOLDEN_TURN % 1, 0.7, 1 - label % 3 / 6)


def label_picture(labels: IntArray, mask: BoolArray) -> bytes:
    """A PNG whose pixels hold their cluster plus 1, and 0 outside `mask`.

    Up to 255 clusters it has a palette, in which 0 is black; with more it has 16 bits of grey.
    """
    values = np.zeros(mask.shape, dtype=np.uint8 if labels.max() < 255 else np.uint16)
    values[mask] = labels + 1
    picture, buffer = Image.fromarray(values), io.BytesIO()
    if values.dtype == np.uint8:
        colours = map(cluster_colour, range(255))
        picture.putpalette([0, 0, 0, *(round(255 * part) for rgb in colours for part in rgb)])
    picture.save(buffer, "PNG")
    return buffer.getvalue()
