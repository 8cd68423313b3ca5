"""What a running component may ask of its surroundings."""

from __future__ import annotations

import sys
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Literal, Protocol

from sscbench.api.spec import Spec, parse_spec
from sscbench.errors import InputError, MemoryLimitError
from sscbench.host.resources import machine_memory
from sscbench.host.thread_limits import default_threads
from sscbench.host.units import format_size

if TYPE_CHECKING:
    import numpy as np

    from sscbench.api.solver import Solver


class Catalogue(Protocol):
    """What a context needs of the registry."""

    def create(self, kind: Literal["solver"], spec: Spec) -> Any:
        """Check a spec and construct its component."""


def _print_notice(message: str) -> None:
    print(message, file=sys.stderr)


@dataclass(kw_only=True, eq=False)
class Context:
    """Progress, threads, randomness, memory and solver look-up for one run.

    Parameters
    ----------
    threads
        How many threads the component may keep busy.
    memory_limit
        Resident bytes allowed; None for the machine's memory.
    n_clusters
        How many clusters are wanted; None if that is to be estimated. See `cluster_count`.
    rows
        For a builder that splits by rows: compute only these, and leave the other rows of the
        coefficients empty. Counts in `Affinity.info` whose names start with `n_` are added up.
    sparse_input
        Whether the samples are sparse, so that `warm_up` compiles only what they need.
    data_dir
        Where datasets look for their files; None for `SSCBENCH_DATA`.
    """

    #: Serves a context that was given no `registry`.
    installed_plugins: ClassVar[Callable[[], Catalogue]]

    threads: int = field(default_factory=default_threads)
    seed: int | None = 0
    memory_limit: int | None = None
    n_clusters: int | None = None
    rows: range | None = None
    sparse_input: bool = False
    data_dir: Path | None = None
    registry: Catalogue | None = None
    on_progress: Callable[[str, int, int], None] | None = None
    on_notice: Callable[[str], None] = _print_notice
    _generator: np.random.RandomState | None = field(default=None, init=False, repr=False)

    @property
    def random_state(self) -> np.random.RandomState:
        """The seeded source of all the component's randomness."""
        if self._generator is None:
            import numpy as np

            self._generator = np.random.RandomState(self.seed)
        return self._generator

    @property
    def used_randomness(self) -> bool:
        """Whether anything asked for `random_state`, so that another seed may differ."""
        return self._generator is not None

    def cluster_count(self) -> int:
        """`n_clusters`, for a method that cannot do without it."""
        if self.n_clusters is None:
            raise InputError("This method needs the number of clusters beforehand. Give it.")
        return self.n_clusters

    def progress(self, done: int, total: int, stage: str = "affinity") -> None:
        """Move the progress bar."""
        if self.on_progress is not None:
            self.on_progress(stage, done, total)

    def notify(self, message: str) -> None:
        """Tell the user, in one line, something that is not a warning."""
        self.on_notice(message)

    def solver(self, spec: str | Solver) -> Solver:
        """Look up a solver by a spec such as `gpsr[tol=1e-6]`."""
        if not isinstance(spec, str):
            return spec
        registry = self.registry or Context.installed_plugins()
        solver: Solver = registry.create("solver", parse_spec(spec))
        return solver

    @property
    def memory_ceiling(self) -> int:
        """The memory limit, or where there is none the memory of the machine or container."""
        return self.memory_limit or machine_memory()

    def fits_in_memory(self, n_bytes: float) -> bool:
        """Whether this process can allocate `n_bytes` more and stay under the limit."""
        return _resident_bytes() + n_bytes <= self.memory_ceiling

    def require_memory(self, n_bytes: float, purpose: str) -> None:
        """End the run as M, before allocating, unless `n_bytes` more fit."""
        if not self.fits_in_memory(n_bytes):
            raise MemoryLimitError(
                f"Needs about {format_size(_resident_bytes() + n_bytes)} for {purpose}, but the "
                f"limit is {format_size(self.memory_ceiling)}. Raise it or use fewer samples."
            )


def _resident_bytes() -> int:
    import psutil

    return psutil.Process().memory_info().rss
