"""A comparison's mean figure against the mean running time, with a named point per method."""

import statistics
from collections.abc import Mapping

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox

from sscbench.analysis.comparability import marks_of
from sscbench.analysis.comparison import Comparison, compare
from sscbench.errors import InputError
from sscbench.host.units import counted
from sscbench.report.plots import style
from sscbench.report.plots.drawing import Drawing, add_conditions

# Where a name may stand, in order of preference: its direction from the point.
_SIDES = [(1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (1, -1), (-1, 1), (-1, -1)]


def tradeoff(drawing: Drawing) -> Figure:
    """Each method's mean figure against its mean time."""
    if figure := mean_against_time(compare(drawing.shown, drawing.metrics[0]), drawing):
        return figure
    raise InputError("A tradeoff needs a metric that is no time, and methods that were timed.")


def mean_against_time(comparison: Comparison, drawing: Drawing) -> Figure | None:
    """None if the figure is itself a time, or if no method has a time on every dataset."""
    shown, clock = drawing.shown, drawing.shown.time_figure
    groups = [group for group in shown.groups if group.dataset in comparison.datasets]
    points, untimed = {}, []
    for standing in comparison.standings:
        times = [g.mean(clock.name) or 0 for g in groups if g.method == standing.method]
        if all(times):
            y = standing.mean * comparison.figure.factor
            points[standing.method] = statistics.fmean(times), y
        else:
            untimed.append(standing.method)
    if not points or comparison.figure.name.startswith("time"):
        return None
    figure = Figure(figsize=(drawing.width, 0.4 * drawing.width + 1.2), layout="constrained")
    axes, looks = figure.add_subplot(), drawing.looks.of_lines({g.method: g for g in groups})
    for method, point in points.items():
        axes.plot(*point, **looks[method] | style.AS_POINT)
    axes.margins(x=0.12, y=0.08)
    style.plain_log_axis(axes)
    style.finish_metric_axis(axes, comparison.figure, [y for _, y in points.values()])
    axes.set_xlabel(clock.title)
    notes = [f"Means over {counted(len(comparison.datasets), 'dataset')}."]
    if untimed:
        notes.append(f"Not shown, as they lack a time on some: {', '.join(untimed)}.")
    style.add_notes(figure, [" ".join(notes)])
    add_conditions(figure, shown.groups, shown.caveats, [comparison.figure.name, clock.name])
    marks = {
        method: marks_of((g for g in groups if g.method == method), clock.name, shown.caveats)
        for method in points
    }
    _name_points(
        figure,
        axes,
        {shown.names.in_words(method) + marks[method]: point for method, point in points.items()},
    )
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
                fontsize=style.SMALL_TYPE,
                in_layout=False,
            )
            for right, up in _SIDES
        ]
        best = min(tries, key=lambda text: text.get_window_extent().count_overlaps(taken))
        taken.append(best.get_window_extent().padded(1))
        for text in tries:
            if text is not best:
                text.remove()
