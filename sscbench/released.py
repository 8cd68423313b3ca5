"""Names and conventions of earlier releases, which keep working. New code needs none of them."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, ClassVar

from sscbench.api.component import Component

if TYPE_CHECKING:
    from sscbench.api.search_space import SearchSpace
    from sscbench.api.spec import Value
    from sscbench.arrays import FloatArray, IntArray

#: Released pickles look for public classes in these modules. Each is an alias of `sscbench`.
FORMER_MODULES = (
    "affinity",
    "context",
    "estimator",
    "inner_method",
    "options",
    "parameters",
    "solver",
)


class Clusterer(Component, ABC):
    """A clusterer in scikit-learn's style, with checked parameters. It runs as any of those does.

    Constructor arguments called `n_clusters` and `random_state` are filled in for each run.
    """

    #: Parameters per dataset name. What the user types overrides them.
    presets: ClassVar[Mapping[str, Mapping[str, Value]]] = {}
    #: Where `--tune` looks for its settings.
    search_space: ClassVar[SearchSpace] = {}
    #: Whether `fit_predict` takes a CSR array too. It is not inherited.
    accepts_sparse: ClassVar[bool] = False

    @abstractmethod
    def fit_predict(self, X: FloatArray) -> IntArray:
        """Return a label for each row of X."""


def cluster_counts_in(info: Mapping[str, Any]) -> list[int]:
    """Before `Affinity.cluster_counts`, a builder joined the numbers by spaces in `info`."""
    counts = info.get("cluster_counts")
    words = counts if isinstance(counts, list) else str(counts).split()
    return [int(word) for word in words if str(word).isdecimal()]


def summed_info_in(info: Mapping[str, Any]) -> list[str]:
    """Before `AffinityBuilder.summed_info`, the whole numbers named `n_…` were added up."""
    return [name for name, value in info.items() if name.startswith("n_") and type(value) is int]
