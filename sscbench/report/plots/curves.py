"""Any metric against a parameter of the methods or an option of the datasets."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sscbench.analysis.axes import Axis, are_numbers, choose_axes, labels_without
from sscbench.analysis.comparability import judge, marks_of
from sscbench.analysis.groups import RunGroup
from sscbench.analysis.metrics import ReportedMetric
from sscbench.api.spec import format_value
from sscbench.errors import InputError
from sscbench.host.units import listed
from sscbench.report.plots import style
from sscbench.report.plots.drawing import Drawing

# Up to this many values each get a tick of their own.
_MAX_OWN_TICKS = 6


def curve(drawing: Drawing) -> Figure:
    """Along the view's `x`, or the parameter that varies most."""
    groups, metrics = drawing.shown.with_grids().groups, drawing.shown.metrics()
    return curves_along(choose_axes(groups, {"x": drawing.view.x})[0], groups, metrics, drawing)


def curves_along(
    axis: Axis, groups: Sequence[RunGroup], metrics: Sequence[ReportedMetric], drawing: Drawing
) -> Figure:
    """A panel per dataset and metric, and a line per method. A run that failed leaves a gap."""
    if not any(group.values(metric.name) for group in groups for metric in metrics):
        raise InputError(f"No run has a figure for {listed(m.name for m in metrics)} to draw.")
    shown, names = replace(drawing.shown, groups=groups, caveats=judge(groups)), drawing.shown.names
    panels: dict[str, dict[str, list[RunGroup]]] = {}
    by_method: dict[str, list[RunGroup]] = {}
    for group in groups:
        method, dataset = labels_without(group, [axis])
        panels.setdefault(dataset, {}).setdefault(method, []).append(group)
        by_method.setdefault(method, []).append(group)
    looks = drawing.looks({method: own[0] for method, own in by_method.items()})
    figure, all_axes = style.new_panels(len(panels) * len(metrics), drawing.width)
    handles: dict[str, Any] = {}
    places = ((dataset, metric) for dataset in panels for metric in metrics)
    for axes, (dataset, metric) in zip(all_axes, places, strict=True):
        handles |= _draw_panel(axes, panels[dataset], axis, metric, looks)
        axes.set_xlabel(names.of(axis.name))
        style.set_title(axes, names.in_words(dataset, panels))
    legend = {}
    for method in (method for method in by_method if method in handles):
        marks = "".join(marks_of(by_method[method], m.name, shown.caveats) for m in metrics)
        legend[names.in_words(method, by_method) + "".join(dict.fromkeys(marks))] = handles[method]
    style.add_legend(figure, legend)
    failed = [m for m, own in by_method.items() if not all(group.finished for group in own)]
    gaps = listed(names.in_words(method, by_method) for method in failed)
    style.add_notes(
        figure, shown, metrics, gaps and f"Runs that did not finish leave gaps: {gaps}."
    )
    return figure


def _draw_panel(
    axes: Axes,
    lines: dict[str, list[RunGroup]],
    axis: Axis,
    metric: ReportedMetric,
    looks: dict[str, dict[str, Any]],
) -> dict[str, Any]:
    """A method that does not vary along a method's parameter is a level line, for reference."""
    level = {m for m, own in lines.items() if len(own) == 1 and not axis.of_datasets}
    xs = axis.values_among([g for m, own in lines.items() if m not in level for g in own])
    is_numeric, handles, drawn = are_numbers(xs), {}, list[float]()
    for method, own in lines.items():
        own = own if method in level else sorted(own, key=lambda g: xs.index(axis.value_of(g)))
        means = metric.factor * np.array([group.mean(metric.name) for group in own], float)
        if not (known := means[~np.isnan(means)].tolist()):
            continue
        drawn += known
        if method in level:
            handles[method] = axes.axhline(means[0], **looks[method])
            continue
        handles[method] = axes.errorbar(
            [axis.value_of(g) if is_numeric else xs.index(axis.value_of(g)) for g in own],
            means,
            [metric.factor * (group.spread(metric.name) or 0) for group in own],
            elinewidth=0.6,
            **looks[method],
        )[0]
    if is_numeric and _grow_by_factors(xs):
        style.plain_log_axis(axes)
        axes.tick_params(axis="x", which="minor", length=0 if len(xs) <= _MAX_OWN_TICKS else 2)
    if not is_numeric:
        axes.set_xticks(range(len(xs)), list(map(format_value, xs)))
    elif len(xs) <= _MAX_OWN_TICKS and (len(xs) < 2 or _grow_by_factors(xs) or _crowding(xs) <= 8):
        axes.set_xticks(xs, [f"{x:g}" for x in xs])
    style.finish_metric_axis(axes, metric, drawn)
    return handles


def _grow_by_factors(xs: Sequence[float]) -> bool:
    """Whether the values stand more evenly on a logarithmic scale than on a plain one."""
    if not xs or not 0 < 4 * xs[0] <= xs[-1]:
        return False
    return 20 * xs[0] <= xs[-1] or _crowding(list(map(math.log, xs))) < _crowding(xs)


def _crowding(xs: Sequence[float]) -> float:
    """The whole range, in units of the smallest step."""
    return (xs[-1] - xs[0]) / min(later - earlier for earlier, later in pairwise(xs))
