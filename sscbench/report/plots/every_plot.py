"""All the plots that some results allow, for `--plots` and for the page."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence

from matplotlib.figure import Figure

from sscbench.analysis.axes import Axis, labels_without, varying_axes
from sscbench.analysis.groups import Group
from sscbench.analysis.metrics import TIMES
from sscbench.analysis.metrics import Figure as Metric
from sscbench.analysis.names import split_label
from sscbench.api.spec import Spec
from sscbench.report.plots.against_time import against_time
from sscbench.report.plots.curves import curves_along
from sscbench.report.plots.drawing import Drawing
from sscbench.report.view import View

_LONGEST_NAME = 120


def draw_plots(drawing: Drawing, *, with_time: bool = True) -> dict[str, Figure]:
    """By names fit for files: for accuracy, and for the view's metrics. Call it in `plot_style`."""
    shown, view, plots = drawing.shown, drawing.view, dict[str, Figure]()
    metrics = [*([] if view.block else shown.figures(View(), ["accuracy"])), *drawing.metrics]
    for metric in dict.fromkeys(metrics):
        for title, figure in _plots_of(metric, drawing, with_time):
            name = re.sub(r"[^\w.]+", "-", f"{metric.name}-against-{title}", flags=re.ASCII)
            name = name.strip("-")[:_LONGEST_NAME]
            plots[f"{name}-{len(plots)}" if name in plots else name] = figure
    return plots


def _plots_of(metric: Metric, drawing: Drawing, with_time: bool) -> Iterator[tuple[str, Figure]]:
    if with_time and metric.name not in TIMES and (figure := against_time(metric, drawing)):
        yield "time", figure
    for title, axis, groups in (
        *_of_datasets(drawing.shown.groups),
        *_of_grids(drawing.shown.settings),
    ):
        if len(axis.values_among(groups)) > 1 and any(g.values(metric.name) for g in groups):
            yield title, curves_along(axis, groups, [metric], drawing)


def _of_datasets(groups: Sequence[Group]) -> Iterator[tuple[str, Axis, list[Group]]]:
    """Each series of datasets that differ in one option. Its name tells it from the others."""
    for axis in (axis for axis in varying_axes(groups) if axis.of_datasets):
        series = defaultdict[str, list[Group]](list)
        for group in groups:
            series[labels_without(group, [axis])[1]].append(group)
        for label, members in series.items():
            spec = split_label(label)
            kin = [each.params for each in map(split_label, series) if each.name == spec.name]
            telling = {k: v for k, v in spec.params.items() if any(o.get(k) != v for o in kin)}
            yield f"{axis.name}-on-{Spec(spec.name, telling)}", axis, members


def _of_grids(settings: Sequence[Group]) -> Iterator[tuple[str, Axis, list[Group]]]:
    """Each parameter of a method's grid. The settings of `--tune` lie on no such lines."""
    grids = defaultdict[tuple[str, str], list[Group]](list)
    for group in (group for group in settings if group.tuning_step is None):
        for parameter in group.rows[0].setting:
            grids[group.rows[0].grid or group.family, parameter].append(group)
    for (grid, parameter), members in grids.items():
        yield f"{parameter}-for-{grid}", Axis(parameter, of_datasets=False), members
