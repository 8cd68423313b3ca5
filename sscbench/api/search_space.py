"""Where `--tune` looks for a method's settings."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from sscbench.api.spec import Value


@dataclass(frozen=True)
class Span:
    """Numbers from `low` to `high`, spread evenly or, with `log`, by equal factors.

    A parameter that takes only whole numbers gets whole numbers.
    """

    low: float
    high: float
    log: bool = False

    def __post_init__(self) -> None:
        if not (0 if self.log else -math.inf) < self.low <= self.high < math.inf:
            raise ValueError(f"{self} must rise from low to high, and for log from above 0.")

    def at(self, share: float, *, whole: bool) -> float:
        """The value `share` of the way up: whole, or rounded to what reads well in a table."""
        low, high = self.low, self.high + whole
        value = low * (high / low) ** share if self.log else low + (high - low) * share
        if not whole and high > low:
            size = min(abs(value), high - low) if self.log else high - low
            value = round(value, 2 - math.ceil(math.log10(size)))
        return min(max(math.floor(value) if whole else value, self.low), self.high)


#: For each parameter a `Span`, or the values to choose from.
SearchSpace: TypeAlias = Mapping[str, Span | Sequence[Value]]


def search_space_of(cls: type) -> SearchSpace:
    """What a registered class declares. One in scikit-learn's style may declare nothing."""
    return getattr(cls, "search_space", {})
