"""The values that methods passed to `context.record`, against the iteration."""

import math
from typing import Any

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from sscbench.analysis.groups import RunGroup
from sscbench.api.context import Series
from sscbench.errors import InputError, unknown_name
from sscbench.host.units import listed
from sscbench.report.plots import style
from sscbench.report.plots.drawing import Drawing

# A line carries about this many markers, however long it is.
_N_MARKERS = 6


def convergence(drawing: Drawing) -> Figure:
    """A panel per recorded name and dataset. It shows the first seed and problem."""
    shown, wanted = drawing.shown, drawing.view.y
    histories = {group: _history(group) for group in shown.groups}
    recorded = list(dict.fromkeys(name for history in histories.values() for name in history))
    if not recorded:
        raise InputError(
            "None of these runs recorded its iterations. Call context.record(objective=value) "
            "in each, or name an iterative method such as ssc-admm."
        )
    if wanted is not None and wanted not in recorded:
        raise unknown_name("recorded series for y", wanted, recorded)
    panels = [
        (name, dataset)
        for name in ([wanted] if wanted else recorded)
        for dataset in shown.datasets
        if any(name in histories[group] for group in shown.groups if group.dataset == dataset)
    ]
    looks = drawing.looks({group.method: group for group in shown.groups})
    figure, all_axes = style.new_panels(len(panels), drawing.width)
    handles: dict[str, Any] = {}
    for axes, (name, dataset) in zip(all_axes, panels, strict=True):
        lines = {
            g.method: h[name] for g, h in histories.items() if g.dataset == dataset and name in h
        }
        for method, values in lines.items():
            (handles[method],) = axes.plot(
                range(1, len(values) + 1),
                [math.nan if value is None else value for value in values],
                markevery=max(1, len(values) // _N_MARKERS),
                **looks[method],
            )
        known = [value for values in lines.values() for value in values if value is not None]
        # A residual may be exactly zero at the start or the end, which a log scale leaves out.
        if min(known, default=-1) >= 0 and 30 * min(filter(None, known), default=1) <= max(known):
            style.plain_log_axis(axes, "y")
        axes.xaxis.set_major_locator(MaxNLocator(4, integer=True))
        axes.grid(True, alpha=0.25)
        axes.set(xlabel="Iteration", ylabel=name[:1].upper() + name[1:].replace("_", " "))
        style.set_title(axes, shown.names.in_words(dataset))
    if silent := [method for method in looks if method not in handles]:
        drawing.warn(f"Left out, as they recorded no {wanted or 'iterations'}: {listed(silent)}.")
    style.add_legend(figure, {shown.names.in_words(m): handles[m] for m in looks if m in handles})
    return figure


def _history(group: RunGroup) -> Series:
    if not group.finished:
        return {}
    first = group.finished[0]
    return first.parts[0].history if first.parts else first.history
