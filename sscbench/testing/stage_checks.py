"""What transforms, graph steps and partitioners must do, as checks that raise."""

import json
from collections.abc import Callable
from copy import deepcopy
from dataclasses import replace
from functools import partial

import numpy as np
from scipy import sparse

from sscbench.api.affinity import Affinity
from sscbench.api.context import Context
from sscbench.api.pictures import PictureShape
from sscbench.api.spectral_options import SpectralOptions
from sscbench.arrays import FloatArray, IntArray, Matrix
from sscbench.clustering.graph_stages import make_graph, partition
from sscbench.data.transforms import Transforms
from sscbench.numerics.samples import dense
from sscbench.registry import Registry
from sscbench.registry.methods import GraphStages
from sscbench.registry.stages import Stage
from sscbench.store.fitted_state import Arrays, restore, state_of
from sscbench.testing.checks import Checks, are_equal, demand, demand_recovery, easy_subspaces

_TAKES_SPARSE = "it takes a sparse matrix, as it declares"
_NOT_SPARSE = "A sparse matrix gave another result. Remove `accepts_sparse = True`."
_BLOCKS = "on a graph of three clear blocks"
_NOT_SEEDED = "Two runs differed. Draw from context.random_state only."


def transform_checks(transform: Stage) -> Checks:
    """It treats each sample by itself, and does so again after a model has been saved."""
    # Many transforms, such as a square root, are for values that are not negative.
    X, context = np.abs(easy_subspaces()[0]), Context(picture_shape=PictureShape(3, 5))

    def fitted(samples: Matrix = X) -> tuple[Transforms, Matrix]:
        return Transforms([transform]).fit(samples, context)

    def repeats() -> None:
        demand(are_equal(fitted()[1], fitted()[1]), "Two fits differed. Seed its randomness.")

    def treats_rows_alone() -> None:
        transforms, whole = fitted()
        is_same = _are_close(whole[20:10:-1], transforms.apply(X[20:10:-1], context))
        demand(is_same, "A part of the samples gave other values. Learn in fit, not in transform.")

    def can_be_saved() -> None:
        (transforms, whole), arrays = fitted(), Arrays()
        state = json.loads(json.dumps(state_of(transforms.stages[0], arrays)))
        restore(again := replace(transform, component=deepcopy(transform.component)), state, arrays)
        is_same = _are_close(whole, Transforms([again]).apply(X, context))
        demand(is_same, "A saved copy gave other values. Keep what fit learns in attributes.")

    def takes_sparse_samples() -> None:
        demand(_are_close(fitted()[1], fitted(sparse.csr_array(X))[1]), _NOT_SPARSE)

    checks: Checks = {
        "output: a finite row per sample": fitted,
        "same samples, same result": repeats,
        "new samples are treated as the fitted ones": treats_rows_alone,
        "it can be saved with a model": can_be_saved,
    }
    if transform.entry.declares("accepts_sparse"):
        checks[_TAKES_SPARSE] = takes_sparse_samples
    return checks


def graph_step_checks(step: Stage, registry: Registry) -> Checks:
    """Its output is a graph, and one in which clear clusters can still be found."""
    stages = replace(GraphStages.named(SpectralOptions(), registry), steps=(step,))
    context = Context(n_clusters=3, registry=registry)

    def graph(weights: Matrix) -> FloatArray:
        return dense(make_graph(Affinity(weights), stages, context))

    def keeps_clusters() -> None:
        found = partition(graph(_easy_graph()), 3, stages.partitioner, context)
        demand_recovery(found.labels, _BLOCKS)

    checks = _graph_stage_checks(step, graph, "right shape, finite, nonnegative, symmetric")
    return checks | {"clear clusters are kept": keeps_clusters}


def partitioner_checks(partitioner: Stage, registry: Registry) -> Checks:
    """It gives a label per sample, and finds clear clusters."""

    def labels(weights: Matrix) -> IntArray:
        found = partition(weights, 3, partitioner, Context(n_clusters=3, registry=registry)).labels
        _, first, cluster = np.unique(found, return_index=True, return_inverse=True)
        demand(len(first) <= 3, f"It made {len(first)} clusters when asked for 3.")
        return np.asarray(first[cluster])  # each cluster is named by its first sample

    output = "an integer per sample, and no more clusters than asked for"
    return _graph_stage_checks(partitioner, labels, output) | {
        "clear clusters are found": lambda: demand_recovery(labels(_easy_graph()), _BLOCKS)
    }


def _graph_stage_checks(stage: Stage, run: Callable[[Matrix], Matrix], output: str) -> Checks:
    weights = _easy_graph()

    def agrees(given: Matrix, complaint: str) -> None:
        demand(are_equal(run(weights), run(given)), complaint)

    checks: Checks = {
        f"output: {output}": partial(run, weights),
        "same seed, same result": partial(agrees, weights, _NOT_SEEDED),
    }
    if stage.entry.declares("accepts_sparse"):
        checks[_TAKES_SPARSE] = partial(agrees, sparse.csr_array(weights), _NOT_SPARSE)
    return checks


def _are_close(a: Matrix, b: Matrix) -> bool:
    """Looser than `are_equal`, since a product's rounding depends on the shapes of its factors."""
    return a.shape == b.shape and bool(np.abs(dense(a) - dense(b)).max() <= 1e-5 * abs(a).max())


def _easy_graph() -> FloatArray:
    """Absolute cosines, which are large within each of three shuffled classes and tiny across."""
    X = easy_subspaces()[0]
    return np.asarray(np.abs(X @ X.T) * (1 - np.eye(len(X))))
