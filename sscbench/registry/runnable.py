"""A method as an object that the pipeline can run."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import Any

from sscbench.api.affinity import Labelling
from sscbench.api.context import Context
from sscbench.api.kinds import AffinityBuilder, Labeller
from sscbench.api.spectral_options import SpectralOptions
from sscbench.arrays import FloatArray


@dataclass(frozen=True)
class Spectral:
    """An affinity builder, with the settings of the steps around it."""

    component: AffinityBuilder
    options: SpectralOptions
    merge_duplicates: bool

    @property
    def name(self) -> str:
        """What errors call it."""
        return str(getattr(self.component, "name", type(self.component).__name__))

    @property
    def accepts_sparse(self) -> bool:
        """Whether it may be given a CSR array."""
        return self.component.declares("accepts_sparse")

    @property
    def deterministic(self) -> bool:
        """Whether the builder promises the same affinity for every seed."""
        return self.component.declares("deterministic") and not self.component.uses_seed()


@dataclass(frozen=True)
class Clustering:
    """A method with no graph."""

    name: str
    component: Labeller
    merge_duplicates: bool
    accepts_sparse: bool


Runnable = Spectral | Clustering


@dataclass
class PlainClusterer(Labeller):
    """A scikit-learn clusterer, which `create` makes for a number of clusters and a seed."""

    create: Callable[[int, int], Any]

    def warm_up(self, context: Context) -> None:
        import_module("sklearn.cluster")  # most of them need it

    def label(self, X: FloatArray, context: Context) -> Labelling:
        return Labelling(self.create(context.cluster_count(), context.seed or 0).fit_predict(X))


def runnable_of(component: AffinityBuilder | Labeller) -> Runnable:
    """A method that was given as an object, with its class's defaults around it."""
    if isinstance(component, AffinityBuilder):
        return Spectral(component, component.spectral, component.merges_duplicates)
    name = getattr(component, "name", type(component).__name__)
    accepts_sparse = component.declares("accepts_sparse")
    return Clustering(name, component, component.merges_duplicates, accepts_sparse)
