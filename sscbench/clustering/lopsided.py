"""Warn of a result that is plainly degenerate."""

import warnings

import numpy as np

from sscbench.clustering.model import Model
from sscbench.errors import SscbenchWarning

# A cluster is a giant if it has this many times an even share of the samples, within these bounds.
_GIANT_FACTOR, _LEAST_SHARE, _MOST_SHARE = 5, 0.5, 0.9
# From this quality, the clusters are subspaces, whatever their sizes.
_CLEAR_QUALITY = 0.7


def warn_if_lopsided(model: Model) -> None:
    """A giant beside crumbs mostly means that the graph has shed a few odd samples."""
    sizes = np.unique(model.labels, return_counts=True)[1]
    limit = np.clip(_GIANT_FACTOR / len(sizes), _LEAST_SHARE, _MOST_SHARE)
    if len(sizes) == 1 or sizes.max() < limit * sizes.sum() or model.ensemble_labels is not None:
        return
    if model.subspaces.quality < _CLEAR_QUALITY:
        warnings.warn(
            f"One of the {len(sizes)} clusters holds {sizes.max():,} of the {sizes.sum():,} "
            "samples. Unless the data is that uneven, the method does not suit it. Try -m auto, "
            'or in Python method="auto".',
            SscbenchWarning,
            stacklevel=3,
        )
