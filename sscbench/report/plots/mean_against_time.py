"""A comparison's mean figure against the mean running time, with a named point per method."""

import statistics
import textwrap
from collections.abc import Mapping

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox

from sscbench.host.units import counted
from sscbench.report.arrange import Arrangement
from sscbench.report.comparability import marks_of, timed_elsewhere
from sscbench.report.comparison import Comparison
from sscbench.report.plots.style import plain_log_axis

# Where a name may stand, in order of preference: its direction from the point.
_SIDES = [(1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (1, -1), (-1, 1), (-1, -1)]


def mean_against_time(comparison: Comparison, shown: Arrangement) -> Figure | None:
    """None if the figure is itself a time, or if no method has a time on every dataset."""
    groups = [group for group in shown.groups if group.dataset in comparison.datasets]
    points, untimed = {}, []
    for standing in comparison.standings:
        times = [g.mean("time_total") or 0 for g in groups if g.method == standing.method]
        if all(times):
            y = standing.mean * comparison.figure.factor
            points[standing.method] = statistics.fmean(times), y
        else:
            untimed.append(standing.method)
    if not points or comparison.figure.name.startswith("time"):
        return None
    figure = Figure(figsize=(7.5, 4.6), layout="constrained")
    axes = figure.add_subplot()
    elsewhere = {group.method for group in timed_elsewhere(groups)}
    for method, point in points.items():
        axes.plot(*point, "o", color="C0", fillstyle="none" if method in elsewhere else "full")
    axes.margins(x=0.12, y=0.06)
    plain_log_axis(axes)
    over = f"mean of {counted(len(comparison.datasets), 'dataset')}"
    axes.set(xlabel=f"Running time (s), {over}", ylabel=f"{comparison.figure.title}, {over}")
    notes = ["Hollow marks were timed on another machine."] if elsewhere else []
    if untimed:
        notes.append(f"Without a time on every dataset: {', '.join(untimed)}.")
    if notes:
        figure.supxlabel(textwrap.fill(" ".join(notes), 120), fontsize=8)
    marks = {
        method: marks_of((g for g in groups if g.method == method), "time_total", shown.caveats)
        for method in points
    }
    _name_points(figure, axes, {method + marks[method]: point for method, point in points.items()})
    return figure


def _name_points(figure: Figure, axes: Axes, points: Mapping[str, tuple[float, float]]) -> None:
    """Each name takes the side of its point on which it covers the fewest others."""
    figure.draw_without_rendering()
    taken = [Bbox([at, at]).padded(5) for at in axes.transData.transform([*points.values()])]
    for name, point in points.items():
        tries = [
            axes.annotate(
                name,
                point,
                xytext=(5 * right, 5 * up),
                textcoords="offset points",
                ha=("center", "left", "right")[right],
                va=("center", "bottom", "top")[up],
                fontsize=8,
                in_layout=False,
            )
            for right, up in _SIDES
        ]
        best = min(tries, key=lambda text: text.get_window_extent().count_overlaps(taken))
        taken.append(best.get_window_extent().padded(1))
        for text in tries:
            if text is not best:
                text.remove()
