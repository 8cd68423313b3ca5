"""Run a method's graph steps and its partitioner, and check what each returns."""

from typing import Any

from scipy import sparse

from sscbench.api.affinity import Affinity, Labelling
from sscbench.api.context import Context, restarted
from sscbench.arrays import Matrix
from sscbench.host.seeding import seeded_globals
from sscbench.host.thread_limits import thread_limit
from sscbench.numerics.samples import as_rows, is_mostly_zero, made_dense
from sscbench.registry.methods import GraphStages
from sscbench.registry.returns import checked_labelling, checked_weights
from sscbench.registry.stages import Stage
from sscbench.spectral.graph import graph_weights
from sscbench.spectral.partitioner import SpectralPartitioner


def make_graph(affinity: Affinity, stages: GraphStages, context: Context) -> Matrix:
    """The symmetric weights of an affinity, after every graph step. The affinity is unchanged."""
    weights = graph_weights(affinity, stages.options, context)
    for step in stages.steps:
        was_sparse = sparse.issparse(weights)
        returned = _call(step, "apply", weights, context=context)
        weights = checked_weights(returned, weights.shape[0], step.title)
        # The eigensolver is far faster on a sparse graph, and takes a stored zero for an edge.
        if sparse.issparse(weights) or (was_sparse and is_mostly_zero(weights)):
            weights = as_rows(sparse.csr_array(weights))
            weights.eliminate_zeros()
    return weights


def partition(weights: Matrix, n_clusters: int, partitioner: Stage, context: Context) -> Labelling:
    """The partitioner's labels, with any facts that it gives."""
    if type(partitioner.component) is SpectralPartitioner:
        # Ours leaves the weights and the global generators alone, so it is spared the copy.
        return partitioner.component.partition(weights, n_clusters, restarted(context))
    returned = _call(partitioner, "partition", weights, n_clusters, context=context)
    labelling = returned if isinstance(returned, Labelling) else Labelling(returned)
    return checked_labelling(labelling, weights.shape[0], partitioner.title)


def _call(stage: Stage, name: str, weights: Matrix, *more: int, context: Context) -> Any:
    """Call a stage on its own copy of the weights, since one affinity serves many runs.

    Its randomness starts from the seed, so its result does not depend on what ran before it.
    """
    if sparse.issparse(weights) and not stage.entry.declares("accepts_sparse"):
        purpose = f"that {stage.entry.name} takes, as it does not set accepts_sparse"
        own = made_dense(weights, context, purpose)
    else:
        if not sparse.issparse(weights):
            context.require_memory(weights.nbytes, f"the graph that {stage.entry.name} gets")
        own = weights.copy()
    with thread_limit(context.threads), seeded_globals(context.seed):
        return getattr(stage.component, name)(own, *more, restarted(context))
