"""What transforms, graph steps and partitioners must do, as checks that raise."""

import json
from collections.abc import Callable
from copy import deepcopy
from dataclasses import replace

import numpy as np
from scipy import sparse

from sscbench.api.affinity import Affinity
from sscbench.api.context import Context
from sscbench.api.kinds import Outcome
from sscbench.api.pictures import PictureShape
from sscbench.api.spectral_options import SpectralOptions
from sscbench.arrays import FloatArray, IntArray, Matrix
from sscbench.clustering.graph_stages import make_graph, partition
from sscbench.data.transforms import Transforms
from sscbench.metrics.agreement import Accuracy
from sscbench.numerics.samples import dense
from sscbench.registry import Registry
from sscbench.registry.methods import GraphStages
from sscbench.registry.stages import Stage
from sscbench.store.fitted_state import Arrays, restore, state_of
from sscbench.testing.checks import MIN_ACCURACY, Checks, are_equal, demand, easy_subspaces

_TAKES_SPARSE = "it takes a sparse matrix, as it declares"
_NOT_SPARSE = "A sparse matrix gave another result. Remove `accepts_sparse = True`."
_NOT_SEEDED = "Two runs differed. Draw from context.random_state only."


def transform_checks(transform: Stage) -> Checks:
    """It treats each sample by itself, and does so again after a model has been saved."""
    # Many transforms, such as a square root, are for values that are not negative.
    X, context = np.abs(easy_subspaces()[0]), Context(picture_shape=PictureShape(3, 5))

    def fitted(samples: Matrix = X) -> tuple[Transforms, Matrix]:
        return Transforms([transform]).fit(samples, context)

    def returns_samples() -> None:
        fitted()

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
        "output: a finite row per sample": returns_samples,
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
    weights, context = _easy_graph()[0], Context(n_clusters=3, registry=registry)

    def graph(given: Matrix) -> FloatArray:
        return dense(make_graph(Affinity(given), stages, context))

    def labels(given: Matrix) -> IntArray:
        return partition(graph(given), 3, stages.partitioner, context).labels

    def returns_a_graph() -> None:
        graph(weights)

    def repeats() -> None:
        demand(are_equal(graph(weights), graph(weights)), _NOT_SEEDED)

    def takes_sparse() -> None:
        demand(are_equal(graph(weights), graph(sparse.csr_array(weights))), _NOT_SPARSE)

    checks: Checks = {
        "output: right shape, finite, nonnegative, symmetric": returns_a_graph,
        "same seed, same result": repeats,
        "clear clusters are kept": lambda: _demand_recovery(labels),
    }
    if step.entry.declares("accepts_sparse"):
        checks[_TAKES_SPARSE] = takes_sparse
    return checks


def partitioner_checks(partitioner: Stage, registry: Registry) -> Checks:
    """It gives a label per sample, and finds clear clusters."""
    weights, context = _easy_graph()[0], Context(n_clusters=3, registry=registry)

    def labels(given: Matrix) -> IntArray:
        return partition(given, 3, partitioner, context).labels

    def returns_labels() -> None:
        n_found = len(np.unique(labels(weights)))
        demand(n_found <= 3, f"It made {n_found} clusters when asked for 3.")

    def repeats() -> None:
        demand(np.array_equal(labels(weights), labels(weights)), _NOT_SEEDED)

    def takes_sparse() -> None:
        outcome = Outcome(labels(sparse.csr_array(weights)), labels(weights))
        demand(Accuracy().score(outcome) == 1, _NOT_SPARSE)

    checks: Checks = {
        "output: an integer per sample, and no more clusters than asked for": returns_labels,
        "same seed, same result": repeats,
        "clear clusters are found": lambda: _demand_recovery(labels),
    }
    if partitioner.entry.declares("accepts_sparse"):
        checks[_TAKES_SPARSE] = takes_sparse
    return checks


def _are_close(a: Matrix, b: Matrix) -> bool:
    """Looser than `are_equal`, since a product's rounding depends on the shapes of its factors."""
    return a.shape == b.shape and bool(np.abs(dense(a) - dense(b)).max() <= 1e-5 * abs(a).max())


def _easy_graph() -> tuple[FloatArray, IntArray]:
    """Absolute cosines, which are large within each of three shuffled classes and tiny across."""
    X, truth = easy_subspaces()
    weights = np.abs(X @ X.T)
    np.fill_diagonal(weights, 0)
    return weights, truth


def _demand_recovery(labels: Callable[[Matrix], IntArray]) -> None:
    weights, truth = _easy_graph()
    accuracy = Accuracy().score(Outcome(labels(weights), truth)) or 0.0
    demand(
        accuracy >= MIN_ACCURACY, f"Accuracy is {accuracy:.0%} on a graph of three clear blocks."
    )
