"""The hooks. Each returns a list of classes and does nothing else."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import pluggy

if TYPE_CHECKING:
    from sscbench.api.kinds import AffinityBuilder, Dataset, Metric
    from sscbench.api.solver import Solver
    from sscbench.api.stages import GraphStep, Partitioner

hookspec = pluggy.HookspecMarker("sscbench")
hookimpl = pluggy.HookimplMarker("sscbench")


@hookspec
def sscbench_affinity_builders() -> Sequence[type[AffinityBuilder]] | None:
    """Register methods that turn samples into an affinity for the shared spectral step."""


@hookspec
def sscbench_clusterers() -> Sequence[type] | None:
    """Register methods that give labels with no affinity: labellers and plain clusterers."""


@hookspec
def sscbench_transforms() -> Sequence[type] | None:
    """Register changes to the samples: `Transform`s, or scikit-learn's transformers."""


@hookspec
def sscbench_graph_steps() -> Sequence[type[GraphStep]] | None:
    """Register steps that change any method's graph before it is partitioned."""


@hookspec
def sscbench_partitioners() -> Sequence[type[Partitioner]] | None:
    """Register ways to divide any method's graph into clusters."""


@hookspec
def sscbench_solvers() -> Sequence[type[Solver]] | None:
    """Register elastic-net solvers."""


@hookspec
def sscbench_datasets() -> Sequence[type[Dataset]] | None:
    """Register datasets."""


@hookspec
def sscbench_metrics() -> Sequence[type[Metric]] | None:
    """Register figures to compute for every run."""
