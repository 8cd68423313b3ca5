"""What is sent to a child process, and what it sends back."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from sscbench.api.spec import Spec
from sscbench.api.spectral_options import SpectralOptions
from sscbench.arrays import IntArray
from sscbench.runner.limits import Limits
from sscbench.store.record import Measured, Status
from sscbench.store.timed_output import TimedOutput


@dataclass(frozen=True)
class Run:
    """One setting of the stages that follow the affinity, and one seed."""

    key: str
    options: SpectralOptions | None
    seed: int
    stages_digest: str


@dataclass(frozen=True, eq=False)
class Job:
    """Runs that share a dataset and an affinity."""

    title: str
    method: Spec
    code_digest: str
    runs: Sequence[Run]
    limits: Limits
    #: None leaves it to the machine that runs the job.
    threads: int | None
    #: Each with the modules that it imports from its own folder.
    plugin_files: Mapping[Path, Sequence[Path]]
    keep_affinity: bool = False
    #: Whether one affinity serves all seeds.
    deterministic: bool = False
    can_split: bool = False
    #: The entries of `info` that add up over the parts of a split affinity, if it declares them.
    summed_info: Sequence[str] | None = None
    #: Build only these rows of the affinity, and send it back with no run.
    rows: range | None = None
    #: An affinity that was kept, or that other machines built, to use instead of building one.
    prebuilt: TimedOutput | None = None


@dataclass(frozen=True)
class Phase:
    """The child's word on what it is doing, which runs depend on it, and the time they have used.

    `spent` is None for work outside the running time.
    """

    name: str
    keys: Sequence[str]
    spent: float | None = None


@dataclass(frozen=True)
class Progress:
    """A move of the progress bar."""

    stage: str
    done: int
    total: int


@dataclass(frozen=True)
class Notice:
    """A line for the user. A warning is shown once per dataset."""

    message: str
    is_warning: bool = False


@dataclass(frozen=True, eq=False)
class Finished:
    """A run's end."""

    key: str
    measured: Measured
    labels: IntArray | None = None
    machine: Mapping[str, Any] = field(default_factory=dict)


Message = Phase | Progress | Notice | TimedOutput | Finished


def failure(status: Status, message: str, **fields: Any) -> Measured:
    """The result of a run that did not finish."""
    return Measured(status=status.value, message=message, **fields)
