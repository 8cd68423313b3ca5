"""Warn, mostly before the fit, about samples that a subspace method will cluster badly."""

import warnings

import numpy as np

from sscbench.arrays import IntArray
from sscbench.errors import InputError, SscbenchWarning
from sscbench.host.units import counted
from sscbench.prepare.samples import LARGE_GROUP, Samples

# Below this median angle, in radians, the samples all point one way. Hyperspectral scenes, the
# narrowest data known to cluster well, have 0.06 or more.
_MIN_SPREAD = 0.04
# With this many features or fewer, subspaces can only be lines and planes.
_MAX_FEATURES_TOO_FEW = 3
# Copies were seen to form clusters of their own under EnSC from this share of the samples.
_SHARE_OF_COPIES = 0.05
# Advice that several messages share.
_CENTRE_ADVICE = "use the method auto, or subtract the mean: center=true or X - X.mean(axis=0)"
_MERGE_ADVICE = "Set merge_duplicates=true to cluster them once."


def check_samples(samples: Samples, n_clusters: int | None, *, seeks_subspaces: bool) -> None:
    """Raise `InputError` if the samples cannot be clustered, and warn if they are ill suited.

    Apart from all-zero samples, only the first problem found gives a warning.
    """
    (n_samples, n_features), n_distinct = samples.X.shape, len(samples.distinct)
    if not 1 <= (n_clusters or 1) <= n_samples:
        raise InputError(
            f"Cannot make n_clusters={n_clusters} from n_samples={n_samples}. "
            f"Ask for 1 to {counted(n_samples, 'cluster')}."
        )
    if n_clusters != 1 and (n_distinct == 1 < n_samples):
        remedy = f"If they share a large offset, {_CENTRE_ADVICE}."
        if n_features == 1:
            remedy = "With n_features=1, only the method auto tells samples apart by their size."
        raise InputError(
            f"All {n_samples} samples are the same up to scale and sign, so there is nothing to "
            f"tell them apart by. {remedy}"
        )
    if n_zero := int(samples.is_zero.sum()):
        kind = "all zero" if samples.is_missing is None else "all zero or missing"
        _warn(
            f"{n_zero} of {n_samples} samples are {kind}. They lie in every subspace, so "
            "their labels mean nothing; consider removing them."
        )
    if n_clusters is not None and n_distinct < n_clusters:
        _warn(
            f"Only {n_distinct} of the {n_samples} samples are distinct, and the rest are copies "
            f"up to scale and sign, so they cannot fill {n_clusters} clusters. Ask for "
            f"{n_distinct} or fewer."
        )
    elif not seeks_subspaces or n_clusters == 1:
        return
    elif samples.spread < _MIN_SPREAD:
        _warn(
            "All samples point one way: the typical angle between two is "
            f"{np.degrees(samples.spread):.2g}°. Subspaces pass through the origin, so the run "
            f"will be slow and its clusters poor. To mend that, {_CENTRE_ADVICE}."
        )
    elif n_features <= _MAX_FEATURES_TOO_FEW:
        _warn(
            f"With only {counted(n_features, 'feature')} there are too few dimensions for "
            "subspaces: samples are told apart by direction alone. The method auto sees positions."
        )


def check_copies(samples: Samples, n_clusters: int | None) -> None:
    """Warn of copies that are not merged, and are likely to matter to a graph."""
    if len(samples.distinct) >= (n_clusters or 0) and _are_numerous(samples):
        _warn(
            f"{_describe_copies(samples)} They represent each other, which breaks up the graph. "
            f"{_MERGE_ADVICE}"
        )


def check_clusters_of_copies(samples: Samples, labels: IntArray) -> None:
    """Warn if copies make up most of a cluster, though too few for `check_copies` to warn."""
    has_copy = _group_sizes(samples)[samples.leaders] > 1
    shares = np.bincount(labels, has_copy) / np.maximum(np.bincount(labels), 1)
    if shares.max() > 0.5 and not _are_numerous(samples):
        _warn(
            f"{_describe_copies(samples)} They have taken a cluster for themselves. {_MERGE_ADVICE}"
        )


def _group_sizes(samples: Samples) -> IntArray:
    """Return the size of each group of copies, at the index of its first sample.

    Zero samples are left out, because they have a warning of their own.
    """
    return np.bincount(samples.leaders[~samples.is_zero], minlength=len(samples.leaders))


def _n_copies(samples: Samples) -> int:
    return int(np.maximum(_group_sizes(samples) - 1, 0).sum())


def _are_numerous(samples: Samples) -> bool:
    is_common = _n_copies(samples) >= _SHARE_OF_COPIES * len(samples.leaders)
    return is_common or bool(_group_sizes(samples).max() >= LARGE_GROUP)


def _describe_copies(samples: Samples) -> str:
    return (
        f"{_n_copies(samples)} of {len(samples.leaders)} samples are copies of others, up to "
        "scale, sign or jitter."
    )


def _warn(message: str) -> None:
    warnings.warn(message, SscbenchWarning, stacklevel=3)
