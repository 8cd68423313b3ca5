"""An affinity with its cost: what a job sends back, and what the store keeps for later ones."""

from collections.abc import Sequence
from dataclasses import dataclass

from sscbench.api.affinity import Affinity


@dataclass(frozen=True, eq=False)
class Built:
    """A job's affinities, one per problem, and what they cost."""

    affinities: Sequence[Affinity]
    seconds: float
    peak_memory: int
    warnings: Sequence[str]
    shared_cores: bool
    #: Set if the builder drew random numbers, so that it serves this seed alone.
    seed: int | None = None
    n_workers: int = 1
    #: The machine and thread count, which a later run must share to take over the time.
    origin: str = ""
