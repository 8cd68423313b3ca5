"""Let one method run another."""

from dataclasses import dataclass, replace

from sscbench.api.affinity import Affinity, Labelling
from sscbench.api.context import Context
from sscbench.api.spec import parse_spec
from sscbench.arrays import Matrix
from sscbench.errors import InputError, UnavailableError
from sscbench.registry import registry_of
from sscbench.registry.methods import Method, resolve_method


@dataclass(frozen=True)
class InnerMethod:
    """Any registered method, by a spec such as `tsc[n_neighbors=5]`. No preset applies to it.

    Name the spec in `method_specs()` too, so that plans check it and keys cover it.
    """

    spec: str

    def warm_up(self, context: Context) -> None:
        """Call this from your own `warm_up`."""
        from sscbench.clustering.fit import warm_up

        warm_up(self._method(context), context.sparse_input, context)

    def label(self, X: Matrix, context: Context) -> Labelling:
        """Run all its steps, for `context.n_clusters` clusters and with a seed of its own."""
        from sscbench.clustering.fit import fit

        model = fit(self._method(context), X, context.n_clusters, _inner(context, X))
        return Labelling(model.labels, model.info)

    def graph(self, X: Matrix, context: Context) -> Affinity:
        """Its affinity with the finished weights, of X as your own `build` got it.

        X is not prepared again, so its copies are not merged.
        """
        from sscbench.clustering.fit import Fit, check_missing, finished_graph
        from sscbench.numerics.samples import made_dense
        from sscbench.prepare.samples import Samples

        method, inner = self._method(context), _inner(context, X)
        if reason := method.unavailable():
            raise UnavailableError(reason)
        check_missing(method, X, context)
        if not method.accepts_sparse:
            X = made_dense(X, context, f"that {method.name} takes")
        output = Fit(method, Samples.taken_as_distinct(X), context.n_clusters).run_method(inner)
        if isinstance(output, Labelling) or method.stages is None:
            raise InputError(f"{method.name} gives labels and no graph. Name another method.")
        return replace(output, weights=finished_graph(output, method.stages, inner))

    def _method(self, context: Context) -> Method:
        return resolve_method(parse_spec(self.spec), registry_of(context))


def _inner(context: Context, X: Matrix) -> Context:
    """The inner method may get other rows than the outer one, so it is told nothing about them.

    Nor may it record, since its iterations would be mixed with those of the outer method. It is
    told of views only if X still has all their columns.
    """
    seed = int(context.random_state.randint(2**31))
    sizes = context.view_sizes if sum(context.view_sizes) == X.shape[1] else ()
    return replace(context, seed=seed, view_sizes=sizes, rows=None, sample_ids=None, on_record=None)
