"""Prepare, build, graph, spectral: the steps that the estimator and a benchmark run share."""

from __future__ import annotations

import warnings
from contextlib import nullcontext
from dataclasses import dataclass, replace
from typing import cast

import numpy as np
from scipy import sparse

from sscbench.api.affinity import Affinity, Labelling
from sscbench.api.context import Context
from sscbench.api.spec import Value
from sscbench.api.spectral_options import SpectralOptions
from sscbench.arrays import FloatArray, IntArray, Matrix
from sscbench.clustering.structure.count import rank_cluster_counts
from sscbench.errors import InputError, SscbenchWarning
from sscbench.host.seeding import seeded_globals
from sscbench.host.thread_limits import thread_limit
from sscbench.numerics.jit import announce_compiling
from sscbench.numerics.samples import made_dense
from sscbench.prepare import suitability
from sscbench.prepare.merging import MergedAffinity
from sscbench.prepare.samples import Samples, prepare_samples
from sscbench.registry.returns import checked_affinity, checked_labelling
from sscbench.registry.runnable import Clustering, Runnable, Spectral
from sscbench.spectral.clustering import spectral_clustering, warm_up_spectral
from sscbench.spectral.graph import graph_weights

#: The key in `info` of the numbers of clusters that were considered, likeliest first.
COUNTS = "cluster_counts"
_warmed_up: set[tuple[object, ...]] = set()


@dataclass(frozen=True, eq=False)
class Partition:
    """Labels, the graph they were cut from, and facts such as `n_components`."""

    labels: IntArray
    weights: Matrix
    info: dict[str, Value]


@dataclass(frozen=True, eq=False)
class Fit(Partition):
    """A partition with the samples that the method saw, and its coefficients if it has any."""

    samples: Matrix
    coefficients: Matrix
    #: The mean that was subtracted from the samples first, if one was.
    offset: FloatArray | None


def fit(method: Runnable, X: Matrix, n_clusters: int | None, context: Context) -> Fit:
    """All the steps, one after the other. A benchmark calls them singly, to time each."""
    if isinstance(method, Clustering) and n_clusters is None:
        raise InputError(
            f"{method.name} has no graph to estimate clusters from. Give their number."
        )
    samples = prepare(method, X, n_clusters, context)
    warm_up(method, sparse.issparse(samples.X), context)
    found = run_method(method, samples, n_clusters, context)
    if isinstance(found, Labelling):
        info = found.info | {"n_clusters": len(np.unique(found.labels))}
        return Fit(found.labels, None, info, samples.X, None, samples.offset)
    options = cast(Spectral, method).options
    partition = cluster_affinity(found, samples, n_clusters, options, context)
    info = found.info | partition.info
    return Fit(
        partition.labels, partition.weights, info, samples.X, found.coefficients, samples.offset
    )


def prepare(method: Runnable, X: Matrix, n_clusters: int | None, context: Context) -> Samples:
    """Copy and scale X, find its copies, and warn of what will defeat the method."""
    unit_norm = method.component.wants_unit_norm()
    samples = prepare_samples(
        X,
        context,
        unit_norm=unit_norm,
        may_be_sparse=method.accepts_sparse,
        remove_offset=method.component.removes_offset,
    )
    has_graph = isinstance(method, Spectral)
    suitability.check_samples(samples, n_clusters, seeks_subspaces=has_graph and unit_norm)
    if has_graph or method.merge_duplicates:
        suitability.check_copies(samples, n_clusters, merged=method.merge_duplicates)
    return samples


def warm_up(method: Runnable, is_sparse: bool, context: Context) -> None:
    """Import and compile all that a run needs, once per process, so that none of it is timed."""
    component = method.component
    kind = (type(component), is_sparse, *map(str, component.method_specs()))
    if kind in _warmed_up:
        return
    quiet = replace(context, on_progress=None, n_clusters=2, rows=None, sparse_input=is_sparse)
    before = dict(vars(component))
    with announce_compiling(context.notify), warnings.catch_warnings():
        warnings.simplefilter("ignore", SscbenchWarning)
        component.warm_up(quiet)
        if isinstance(method, Spectral):
            warm_up_spectral(quiet)
    # A warm-up that leaves something on the object is needed by the next object too.
    if all(name in before and before[name] is value for name, value in vars(component).items()):
        _warmed_up.add(kind)


def run_method(
    method: Runnable, samples: Samples, n_clusters: int | None, context: Context
) -> Affinity | Labelling:
    """Run a method, on the distinct samples if copies are merged, and check what it returns."""
    X, n_samples, n_distinct = samples.X, samples.X.shape[0], len(samples.distinct)
    if is_merged := method.merge_duplicates and n_distinct < n_samples:
        X = X[samples.distinct]
    rows, context.n_clusters = context.rows, n_clusters and min(n_clusters, X.shape[0])
    if is_merged and rows is not None:  # the same share of fewer rows
        context.rows = range(*(end * n_distinct // n_samples for end in (rows.start, rows.stop)))
    is_seedless = isinstance(method, Spectral) and method.deterministic
    run = method.component.build if isinstance(method, Spectral) else method.component.label
    with (
        thread_limit(context.threads),
        nullcontext() if is_seedless else seeded_globals(context.seed),
    ):
        found = run(X, context)
    context.rows = rows
    centred: dict[str, Value] = {} if samples.offset is None else {"centered": True}
    if isinstance(method, Clustering) or isinstance(found, Labelling):
        found = checked_labelling(found, X.shape[0], method.name)
        found.info |= centred
        return replace(found, labels=found.labels[samples.groups]) if is_merged else found
    affinity = checked_affinity(found, X.shape[0], method.name)
    affinity.info |= centred
    return MergedAffinity.spread(affinity, samples, context) if is_merged else affinity


def graph_of_prepared(method: Runnable, X: Matrix, context: Context) -> Affinity:
    """Build and graph, for a method inside another, whose samples are prepared already."""
    if not method.accepts_sparse:
        X = made_dense(X, context, f"that {method.name} takes")
    found = run_method(method, Samples.taken_as_distinct(X), context.n_clusters, context)
    if isinstance(found, Labelling):
        raise InputError(f"{method.name} gives labels and no graph. Name another method.")
    weights = graph_weights(found, cast(Spectral, method).options, context)
    return Affinity(weights, found.coefficients, found.info)


def make_graph(affinity: Affinity, options: SpectralOptions, context: Context) -> Matrix:
    """The weights of all samples, as `cluster_affinity` gives them."""
    if not isinstance(affinity, MergedAffinity):
        return graph_weights(affinity, options, context)
    return affinity.graph_of_all(graph_weights(affinity.of_distinct(), options, context), context)


def cluster_affinity(
    affinity: Affinity,
    samples: Samples,
    n_clusters: int | None,
    options: SpectralOptions,
    context: Context,
) -> Partition:
    """Make the graph and cut it. With `n_clusters` None, the likeliest number is taken."""
    n_distinct, is_merged = len(samples.distinct), isinstance(affinity, MergedAffinity)
    if n_clusters is not None and n_distinct < n_clusters + is_merged:  # nothing is left to cut
        weights = make_graph(affinity, options, context)
        return Partition(samples.groups, weights, {"n_clusters": n_distinct})
    own = affinity.of_distinct() if isinstance(affinity, MergedAffinity) else affinity
    weights, facts = graph_weights(own, options, context), dict[str, Value]()
    if n_clusters is None:
        if (counts := affinity.info.get(COUNTS)) is None:
            X = samples.X[samples.distinct] if is_merged else samples.X
            counts = " ".join(map(str, rank_cluster_counts(X, weights, replace(context))))
        n_clusters, facts[COUNTS] = int(str(counts).split()[0]), counts
    # A fresh random state: the same seed cuts the same graph alike, whatever ran before.
    labels, info = spectral_clustering(weights, n_clusters, options, replace(context))
    if isinstance(affinity, MergedAffinity):
        facts["n_merged"] = len(samples.leaders) - n_distinct
        labels, weights = labels[samples.groups], affinity.graph_of_all(weights, context)
    else:
        suitability.check_clusters_of_copies(samples, labels)
    return Partition(labels, weights, info | facts)
