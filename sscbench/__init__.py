"""A plugin-based benchmark for subspace clustering.

Names are imported on first use, so that the command line starts at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from sscbench.affinity import Affinity
    from sscbench.api import AffinityBuilder, Clusterer, Data, Dataset, Metric, Outcome
    from sscbench.bench.campaign import run_campaign
    from sscbench.bench.results import load_affinity, load_labels, load_rows
    from sscbench.context import Context
    from sscbench.errors import InputError, SscbenchWarning, UnavailableError
    from sscbench.estimator import SubspaceClustering
    from sscbench.hookspecs import hookimpl
    from sscbench.options import SpectralOptions
    from sscbench.parameters import Range
    from sscbench.solver import Solution, Solver, Subproblems

__all__ = [
    "Affinity",
    "AffinityBuilder",
    "Clusterer",
    "Context",
    "Data",
    "Dataset",
    "InputError",
    "Metric",
    "Outcome",
    "Range",
    "Solution",
    "Solver",
    "SpectralOptions",
    "SscbenchWarning",
    "Subproblems",
    "SubspaceClustering",
    "UnavailableError",
    "hookimpl",
    "load_affinity",
    "load_labels",
    "load_rows",
    "run_campaign",
]

__version__ = "0.1.0"

_MODULES = {
    "affinity": ("Affinity",),
    "api": ("AffinityBuilder", "Clusterer", "Data", "Dataset", "Metric", "Outcome"),
    "bench.campaign": ("run_campaign",),
    "bench.results": ("load_affinity", "load_labels", "load_rows"),
    "context": ("Context",),
    "errors": ("InputError", "SscbenchWarning", "UnavailableError"),
    "estimator": ("SubspaceClustering",),
    "hookspecs": ("hookimpl",),
    "options": ("SpectralOptions",),
    "parameters": ("Range",),
    "solver": ("Solution", "Solver", "Subproblems"),
}


def __getattr__(name: str) -> Any:
    for module, names in _MODULES.items():
        if name in names:
            return getattr(import_module(f"sscbench.{module}"), name)
    raise AttributeError(f"module 'sscbench' has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
