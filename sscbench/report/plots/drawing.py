"""What every kind of figure is drawn from."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from matplotlib.figure import Figure

from sscbench.analysis.arrange import Arrangement
from sscbench.analysis.axes import groups_to_vary
from sscbench.analysis.comparability import Caveat
from sscbench.analysis.groups import Group
from sscbench.analysis.metrics import Figure as Metric
from sscbench.analysis.selection import headline
from sscbench.bench.stored_runs import StoredRuns
from sscbench.report.plots.style import COLUMN_WIDTH, Looks, add_notes
from sscbench.report.view import View


@dataclass(frozen=True)
class Drawing:
    """The results to draw, and how."""

    shown: Arrangement
    view: View
    looks: Looks
    warn: Callable[[str], None]
    #: Where the graphs are kept, for the figures that show them.
    runs: StoredRuns | None = None

    @property
    def width(self) -> float:
        """In inches."""
        return self.view.width or COLUMN_WIDTH

    @property
    def metrics(self) -> list[Metric]:
        """Those that the view asks for, or else accuracy."""
        return self.shown.figures(self.view, ["accuracy"])

    @property
    def groups(self) -> Sequence[Group]:
        """The cells that a figure along a parameter draws."""
        return groups_to_vary(self.shown, is_selected=bool(self.view.select or self.view.best))


def add_conditions(
    figure: Figure, groups: Sequence[Group], caveats: Sequence[Caveat], metrics: Sequence[str]
) -> None:
    """Below the plot, name the selection, and explain the marks that affect these metrics."""
    selection = headline(groups).partition(";")[0]
    notes = [caveat.legend for caveat in caveats if any(map(caveat.affects, metrics))]
    add_notes(figure, [f"{selection}.", *notes] if selection else notes)
