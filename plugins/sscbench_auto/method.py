"""`auto`: build a few varied graphs, and keep the one that clusters best."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from functools import cache
from typing import Annotated, ClassVar

import numpy as np

from sscbench import (
    Affinity,
    AffinityBuilder,
    Context,
    InnerMethod,
    Range,
    SearchSpace,
    Span,
)
from sscbench.arrays import Matrix
from sscbench_auto.ridge_graph import RidgeGraph

# The default α of `ensc-plus`, and the far sparser one that its paper uses on COIL-100.
_ALPHAS = (20, 3)
# The sample on which the choice is made grows until it holds this many per cluster.
_MIN_PER_CLUSTER = 20
_RIDGE_GRAPHS = (
    RidgeGraph(ridge=0.01),
    RidgeGraph(ridge=0.1),
    RidgeGraph(ridge=0.1, n_neighbors=12, balanced=True),
    RidgeGraph(ridge=1),
    RidgeGraph(ridge=1, balanced=True),
    RidgeGraph(ridge=10, balanced=True),
    RidgeGraph(ridge=None, balanced=True),
    RidgeGraph(kernel="centered", ridge=10),
    RidgeGraph(kernel="gaussian", ridge=0.1),
    RidgeGraph(kernel="gaussian", ridge=1),
)


@dataclass
class Auto(AffinityBuilder):
    """Of 14 graphs from `ensc-plus` and `ridge-graph`, the one that clusters most convincingly.

    The result is that graph, of shape (n_samples, n_samples), and `info["chosen"]` is a spec that
    gives it again. `choice.score_graphs` has the rule.

    Parameters
    ----------
    cohesion, agreement
        The weights of the rule's second and third terms.
    choose_on
        With more samples than this, the choice is made on a random draw of this size, and the
        winner then runs on all.
    """

    name = "auto"
    accepts_sparse = True
    merges_duplicates = True
    removes_offset = True
    spectral = RidgeGraph.spectral
    search_space: ClassVar[SearchSpace] = {"cohesion": Span(0, 1), "agreement": Span(0, 2)}

    cohesion: Annotated[float, Range(at_least=0)] = 0.5
    agreement: Annotated[float, Range(at_least=0)] = 0.5
    choose_on: Annotated[int, Range(at_least=100)] = 12_000

    def method_specs(self) -> list[str]:
        return ["ensc-plus", RidgeGraph.name]

    def warm_up(self, context: Context) -> None:
        import sscbench_auto.choice  # noqa: F401

        for spec in self.method_specs():
            InnerMethod(spec).warm_up(context)

    def build(self, X: Matrix, context: Context) -> Affinity:
        from sscbench import rank_cluster_counts
        from sscbench_auto.choice import score_graphs

        size = max(self.choose_on, _MIN_PER_CLUSTER * (context.n_clusters or 0))
        is_drawn = X.shape[0] > size
        drawn = X[np.sort(context.random_state.permutation(X.shape[0])[:size])] if is_drawn else X
        # A balanced graph that is whole on a sample may crumble on all.
        ridge_graphs = [method for method in _RIDGE_GRAPHS if not (is_drawn and method.balanced)]
        candidates = dict(_candidates(drawn, ridge_graphs, context))
        graphs = [affinity.weights for affinity in candidates.values()]
        counts = [] if context.n_clusters else rank_cluster_counts(drawn, graphs[0], context)
        n_clusters = context.n_clusters or counts[0]
        scores = score_graphs(graphs, n_clusters, self.cohesion, self.agreement, context)
        chosen, runner_up = (list(candidates)[i] for i in np.argsort(-scores, kind="stable")[:2])
        best = InnerMethod(chosen).graph(X, context) if is_drawn else candidates[chosen]
        return replace(
            best,
            info=best.info | {"chosen": chosen, "runner_up": runner_up},
            cluster_counts=counts,
            remarks=[f"Chose {chosen}, ahead of {runner_up}."],
        )


def _candidates(
    X: Matrix, ridge_graphs: list[RidgeGraph], context: Context
) -> Iterator[tuple[str, Affinity]]:
    """Each graph with its spec. `ensc-plus` at its defaults is first, so that it wins a tie."""
    from sscbench_auto.regression import Regressions

    for alpha in _ALPHAS:
        spec = f"ensc-plus[alpha={alpha},weight_power=1]"
        plain = InnerMethod(spec).graph(X, context)
        weights: Matrix = plain.weights
        yield (
            f"ensc-plus[alpha={alpha}]",
            Affinity(weights * weights, plain.coefficients, plain.info),
        )
        yield spec, plain
    defaults = [item for item in asdict(RidgeGraph()).items() if item[0] != "ridge"]
    strongest = cache(Regressions(X, context).strongest)
    for done, method in enumerate(ridge_graphs):
        context.progress(done, len(ridge_graphs), "ridge graphs")
        count = min(method.n_considered, X.shape[0])
        changed = (item for item in asdict(method).items() if item not in defaults)
        settings = ",".join(f"{name}={value}".lower() for name, value in changed)
        yield (
            f"{method.name}[{settings}]",
            method.link(strongest(method.kernel, method.ridge, count)),
        )
