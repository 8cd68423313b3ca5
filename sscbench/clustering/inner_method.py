"""Let one method run another."""

from dataclasses import dataclass, replace
from typing import cast

from sscbench.api.affinity import Affinity, Labelling
from sscbench.api.context import Context
from sscbench.api.spec import parse_spec
from sscbench.arrays import Matrix
from sscbench.registry import Registry, default_registry
from sscbench.registry.methods import resolve_method
from sscbench.registry.runnable import Runnable


@dataclass(frozen=True)
class InnerMethod:
    """Any registered method, by a spec such as `tsc[n_neighbors=5]`. No preset applies to it.

    Name the spec in `method_specs()` too, so that plans check it and keys cover it.
    """

    spec: str

    def warm_up(self, context: Context) -> None:
        """Call this from your own `warm_up`."""
        from sscbench.clustering import fit as pipeline

        pipeline.warm_up(self._runnable(context), context.sparse_input, context)

    def label(self, X: Matrix, context: Context) -> Labelling:
        """Run all its steps, for `context.n_clusters` clusters and with a seed of its own."""
        from sscbench.clustering import fit as pipeline

        fit = pipeline.fit(self._runnable(context), X, context.n_clusters, self._own(context))
        return Labelling(fit.labels, fit.info)

    def graph(self, X: Matrix, context: Context) -> Affinity:
        """Its affinity with the finished weights, of X as your own `build` got it.

        X is not prepared again, so its copies are not merged.
        """
        from sscbench.clustering import fit as pipeline

        return pipeline.graph_of_prepared(self._runnable(context), X, self._own(context))

    def _own(self, context: Context) -> Context:
        return replace(context, seed=int(context.random_state.randint(2**31)), rows=None)

    def _runnable(self, context: Context) -> Runnable:
        registry = cast(Registry, context.registry or default_registry())
        return resolve_method(parse_spec(self.spec), registry).runnable()
