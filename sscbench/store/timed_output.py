"""An affinity with its cost: what a job sends back, and what the store keeps for later ones."""

from collections.abc import Sequence
from dataclasses import dataclass

from sscbench.api.affinity import Affinity, Labelling


@dataclass(frozen=True, eq=False)
class TimedOutput:
    """A job's affinities, one per problem, and what they cost. Labels are never kept."""

    affinities: Sequence[Affinity | Labelling]
    seconds: float
    peak_memory: int
    warnings: Sequence[str]
    shared_cores: bool
    #: Set if the builder drew random numbers, so that it serves this seed alone.
    seed: int | None = None
    n_workers: int = 1
    #: The machine and thread count, which a later run must share to take over the time.
    origin: str = ""

    @property
    def graphs(self) -> list[Affinity]:
        """The affinities, unless the method gave labels."""
        found = [each for each in self.affinities if isinstance(each, Affinity)]
        return found if len(found) == len(self.affinities) else []
