"""Settings of the graph and spectral steps, which every affinity method shares."""

from dataclasses import dataclass
from typing import Annotated, Literal, TypeAlias

from sscbench.api.bounds import MAX_STARTS
from sscbench.api.parameters import Range

Embedding: TypeAlias = Literal["rw", "sym", "ncut"]
ExtraEigenvectors: TypeAlias = Annotated[int, Range(at_least=0)] | Literal["auto"]
Starts: TypeAlias = Annotated[int, Range(at_least=1, at_most=MAX_STARTS)]

#: The built-in partitioner, and the options that are its parameters.
SPECTRAL = "spectral"
SPECTRAL_PARAMETERS = ("embedding", "extra_eigenvectors", "n_init")


@dataclass(frozen=True, kw_only=True)
class SpectralOptions:
    """How an affinity becomes labels. Any of these may be written in a method's spec.

    Parameters
    ----------
    keep_mass
        Keep the fewest largest coefficients of a row that hold this share of its ℓ₁ norm.
    scaling
        Leave each row of |C| as it is, or divide it by its maximum or by its ℓ₂ norm.
    graph_neighbors
        Link each sample to this many samples with the most similar coefficient rows,
        instead of to the samples that represent it.
    weight_power
        Raise every weight of the symmetric graph to this power.
    embedding
        `rw`: random-walk eigenvectors at unit norm, then unit rows. `sym`: eigenvectors of the
        normalised graph, then unit rows. `ncut`: random-walk eigenvectors, rows unscaled.
    extra_eigenvectors
        Eigenvectors beyond one per cluster. `auto` takes as many again, and fades them by how far
        their eigenvalues lie past the last cluster's.
    n_init
        Starts of k-means; the one with the least inertia wins.
    graph_step
        Plugins that change the symmetric graph, joined by `+`. They come after `weight_power`.
    partitioner
        The plugin that divides the graph into clusters.
    """

    keep_mass: Annotated[float, Range(above=0, at_most=1)] = 1.0
    scaling: Literal["plain", "max", "l2"] = "plain"
    graph_neighbors: Annotated[int, Range(at_least=1)] | None = None
    weight_power: Annotated[float, Range(above=0)] = 1.0
    embedding: Embedding = "rw"
    extra_eigenvectors: ExtraEigenvectors = 0
    n_init: Starts = 20
    graph_step: str | None = None
    partitioner: str = SPECTRAL

    def ignored(self) -> dict[str, str]:
        """The options that the others leave with no effect, each with the reason."""
        reasons: dict[str, str] = {}
        if self.graph_neighbors:
            reasons |= dict.fromkeys(("keep_mass", "scaling"), "graph_neighbors is set")
        if self.partitioner != SPECTRAL:
            reasons |= dict.fromkeys(SPECTRAL_PARAMETERS, f"the partitioner is {self.partitioner}")
        return reasons
