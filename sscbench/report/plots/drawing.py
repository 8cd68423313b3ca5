"""What every kind of figure is drawn from."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from sscbench.analysis.arrange import Arrangement
from sscbench.analysis.groups import RunGroup
from sscbench.api.kinds import Outcome
from sscbench.report.plots.style import COLOURS, LINE_STYLES, MARKERS
from sscbench.report.view import COLUMN_WIDTH, View
from sscbench.store.record import Record


@dataclass(frozen=True)
class Drawing:
    """The results to draw, and how."""

    shown: Arrangement
    view: View
    warn: Callable[[str], None]
    #: The rows of other figures, in which each method must look as it does here.
    other_rows: Sequence[Record] = ()
    #: Loads what a run found, for the figures that show its graph.
    outcome_of: Callable[[Record], Outcome] | None = None

    @property
    def width(self) -> float:
        """In inches."""
        return self.view.width or COLUMN_WIDTH

    @cached_property
    def _families(self) -> list[str]:
        rows = [*self.other_rows, *self.shown.rows]
        return list(dict.fromkeys(row.tuning.family or row.method for row in rows))

    def looks(self, lines: Mapping[str, RunGroup]) -> dict[str, dict[str, Any]]:
        """The look of each named line. Further settings of a method differ in line and fill."""
        looks, families = {}, list[str]()
        for name, group in lines.items():
            place, n_before = self._families.index(group.family), families.count(group.family)
            families.append(group.family)
            looks[name] = {
                "color": COLOURS[place % len(COLOURS)],
                "marker": MARKERS[place % len(MARKERS)],
                "linestyle": LINE_STYLES[(place + n_before) % len(LINE_STYLES)],
                "fillstyle": ("full", "none", "left", "top", "right")[n_before % 5],
                "markersize": 4,
                "linewidth": 1.1,
            }
        return looks
