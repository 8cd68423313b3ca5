"""A metric over two parameters."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sscbench.analysis.axes import Axis, heatmap_panels
from sscbench.analysis.comparability import Caveat
from sscbench.analysis.groups import RunGroup
from sscbench.analysis.metrics import ReportedMetric
from sscbench.api.spec import format_value
from sscbench.report.plots import style
from sscbench.report.plots.drawing import Drawing
from sscbench.report.tables.results import cell_of

# A cell that is narrower than this, in inches, has no room for its number.
_NARROWEST_NUMBERED_CELL = 0.3


def heatmap(drawing: Drawing) -> Figure:
    """A panel per method, dataset and metric. Its colours run from dark to light, also in grey."""
    shown = drawing.shown.with_grids()
    names, metrics = shown.names, shown.metrics()
    (x, y), panels = heatmap_panels(shown.groups, drawing.view.x, drawing.view.y)
    for method, dataset in [panel for panel, own in panels.items() if len(own) == 1]:
        drawing.warn(f"{method} on {dataset} is left out of the heat map: it has one setting.")
        del panels[method, dataset]
    methods, datasets = zip(*panels, strict=True)
    # A map needs more room than a curve, for its numbers and its scale.
    figure, all_axes = style.new_panels(len(panels) * len(metrics), drawing.width, narrowest=3)
    places = ((panel, metric) for panel in panels for metric in metrics)
    for axes, ((method, dataset), metric) in zip(all_axes, places, strict=True):
        _draw_map(axes, panels[method, dataset], x, y, metric, shown.caveats)
        axes.set(xlabel=names.of(x.name), ylabel=names.of(y.name))
        title = f"{names.in_words(method, methods)} on {names.in_words(dataset, datasets)}"
        style.set_title(axes, title)
    style.add_notes(figure, shown, metrics)
    return figure


def _draw_map(
    axes: Axes,
    groups: Sequence[RunGroup],
    x: Axis,
    y: Axis,
    metric: ReportedMetric,
    caveats: Sequence[Caveat],
) -> None:
    xs, ys = x.values_among(groups), y.values_among(groups)
    metric = metric.rounded
    cells = {
        (ys.index(y.value_of(g)), xs.index(x.value_of(g))): cell_of(metric, g, caveats)
        for g in groups
    }
    values = np.full((len(ys), len(xs)), np.nan)
    for place, cell in cells.items():
        values[place] = np.nan if cell.value is None else cell.value * metric.factor
    known = values[~np.isnan(values)]
    low, high = (known.min(), known.max()) if known.size else (0, 1)
    if low == high:  # matplotlib would widen the scale in both directions, and so pass 100
        low, high = (low - 1, high) if low >= 1 else (low, high + 1)
    mesh = axes.pcolormesh(values, cmap="viridis", vmin=low, vmax=high)
    axes.figure.colorbar(mesh, ax=axes, label=metric.short_title, pad=0.02)
    axes.set_xticks(np.arange(len(xs)) + 0.5, list(map(format_value, xs)))
    axes.tick_params(axis="x", labelrotation=90 * (len(xs) > 7))
    axes.set_yticks(np.arange(len(ys)) + 0.5, list(map(format_value, ys)))
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)
    has_room = 2.1 / len(xs) >= _NARROWEST_NUMBERED_CELL
    for (row, column), cell in cells.items():
        if has_room or cell.value is None:
            look = {"ha": "center", "va": "center", "size": style.SMALL_TYPE}
            look["color"] = "white" if values[row, column] < (low + high) / 2 else "black"
            axes.text(column + 0.5, row + 0.5, cell.text + cell.mark, look)
