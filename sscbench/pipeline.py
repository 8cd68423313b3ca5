"""Normalise, build, graph, spectral: the steps that the estimator and a benchmark run share."""

from __future__ import annotations

import warnings
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sscbench.api.affinity import Affinity
from sscbench.api.context import Context
from sscbench.api.kinds import AffinityBuilder
from sscbench.api.spec import Value
from sscbench.api.spectral_options import SpectralOptions
from sscbench.arrays import FloatArray, IntArray, Matrix
from sscbench.errors import InputError, SscbenchWarning
from sscbench.host.thread_limits import thread_limit
from sscbench.numerics.jit import announce_compiling
from sscbench.numerics.samples import as_samples, unit_rows
from sscbench.registry.methods import Method
from sscbench.registry.returns import checked_affinity, checked_labels
from sscbench.spectral.clustering import spectral_clustering, warm_up_spectral
from sscbench.spectral.graph import graph_weights


@dataclass(frozen=True, eq=False)
class Partition:
    """Labels, the graph they were cut from, and facts such as `n_components`."""

    labels: IntArray
    weights: Matrix
    info: dict[str, Value]


@dataclass(frozen=True, eq=False)
class Fit(Partition):
    """A partition with the samples that the method saw, and its coefficients if it has any."""

    samples: FloatArray
    coefficients: Matrix


#: A builder with its options, or the settings of a plain clusterer.
Runnable = tuple[AffinityBuilder, SpectralOptions] | Method
_warmed_up: set[type] = set()


def fit(method: Runnable, X: Matrix, n_clusters: int | None, context: Context) -> Fit:
    """All the steps, one after the other. A benchmark calls them singly, to time each."""
    _check_cluster_count(n_clusters or 1, X.shape[0])
    if isinstance(method, Method):
        if n_clusters is None:
            raise InputError(
                f"{method.entry.name} has no graph to estimate clusters from. Give their number."
            )
        samples = prepare_samples(X)
        labels = run_clusterer(method.clusterer(n_clusters, context.seed or 0), samples, context)
        return Fit(labels, None, {"n_clusters": n_clusters}, samples, None)
    builder, options = method
    samples = prepare_samples(X, unit_norm=builder.wants_unit_norm())
    warm_up(builder, context)
    affinity = build_affinity(builder, samples, context)
    partition = cluster_affinity(affinity, n_clusters, options, context)
    info = affinity.info | partition.info
    return Fit(partition.labels, partition.weights, info, samples, affinity.coefficients)


def prepare_samples(X: Matrix, *, unit_norm: bool = True) -> FloatArray:
    """Return a float64 copy of X with unit rows, refusing NaN and warning of zero rows."""
    samples = as_samples(X)
    if n_zero := len(samples) - int(np.count_nonzero(samples.any(axis=1))):
        warnings.warn(
            f"{n_zero} of {len(samples)} samples are all zero. They lie in every subspace, so "
            "their labels mean nothing; consider removing them.",
            SscbenchWarning,
            stacklevel=2,
        )
    return unit_rows(samples) if unit_norm else samples


def warm_up(builder: AffinityBuilder, context: Context) -> None:
    """Import and compile all that a run needs, once per process, so that none of it is timed."""
    if type(builder) in _warmed_up:
        return
    quiet, before = replace(context, on_progress=None, rows=None), dict(vars(builder))
    with announce_compiling(context.notify), warnings.catch_warnings():
        warnings.simplefilter("ignore", SscbenchWarning)
        builder.warm_up(quiet)
        warm_up_spectral(quiet)
    # A warm-up that leaves something on the object is needed by the next object too.
    if all(name in before and before[name] is value for name, value in vars(builder).items()):
        _warmed_up.add(type(builder))


def build_affinity(builder: AffinityBuilder, samples: FloatArray, context: Context) -> Affinity:
    """Run a builder on prepared samples and check what it returns."""
    with thread_limit(context.threads):
        affinity = builder.build(samples, context)
    name = getattr(builder, "name", type(builder).__name__)
    return checked_affinity(affinity, len(samples), name)


def cluster_affinity(
    affinity: Affinity, n_clusters: int | None, options: SpectralOptions, context: Context
) -> Partition:
    """Make the graph and cut it. With `n_clusters` None, the eigengap decides."""
    # A fresh random state: the same seed cuts the same graph alike, whatever ran before.
    context = replace(context)
    weights = graph_weights(affinity, options, context)
    labels, info = spectral_clustering(weights, n_clusters, options, context)
    return Partition(labels, weights, info)


def run_clusterer(clusterer: Any, samples: FloatArray, context: Context) -> IntArray:
    """Run a plain clusterer on prepared samples and check what it returns."""
    with thread_limit(context.threads):
        labels = clusterer.fit_predict(samples)
    name = getattr(clusterer, "name", type(clusterer).__name__)
    return checked_labels(labels, len(samples), name)


def _check_cluster_count(n_clusters: int, n_samples: int) -> None:
    """Refuse a number of clusters that the samples cannot fill."""
    if not 1 <= n_clusters <= n_samples:
        raise InputError(
            f"Cannot make n_clusters={n_clusters} from n_samples={n_samples}. "
            f"Ask for 1 to {n_samples} clusters."
        )
