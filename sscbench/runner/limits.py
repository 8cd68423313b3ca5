"""The time and memory that a run may use."""

from dataclasses import dataclass

from sscbench.host.resources import machine_memory
from sscbench.host.units import format_duration, format_size, parse_duration, parse_size

# The paper's limits.
DEFAULT_TIME = 7 * 86400.0
DEFAULT_MEMORY = 16 * 2**30
MECHANISM = "polling of the process tree's resident memory, and the child's own peak"


@dataclass(frozen=True)
class Limits:
    """Seconds for an affinity plus one spectral step, and resident bytes of the process tree."""

    time: float
    memory: int

    @classmethod
    def parse(cls, time: str | float | None, memory: str | int | None, jobs: int = 1) -> "Limits":
        """Read limits as typed. The default memory is lowered until `jobs` runs fit the machine."""
        return cls(
            DEFAULT_TIME if time is None else parse_duration(time),
            min(DEFAULT_MEMORY, int(0.8 * machine_memory() / jobs))
            if memory is None
            else parse_size(memory),
        )

    def __str__(self) -> str:
        return f"{format_duration(self.time)} and {format_size(self.memory)}"
