"""A metric against the running time, a panel per dataset."""

from matplotlib.figure import Figure

from sscbench.analysis.comparability import marks_of
from sscbench.analysis.metrics import Figure as Metric
from sscbench.report.plots import style
from sscbench.report.plots.drawing import Drawing, add_conditions


def against_time(metric: Metric, drawing: Drawing) -> Figure | None:
    """None if no run has both."""
    shown = drawing.shown
    groups = [g for g in shown.groups if g.values(metric.name) and g.mean("time_total")]
    if not (datasets := [d for d in shown.datasets if any(g.dataset == d for g in groups)]):
        return None
    width = drawing.view.width or (style.PAGE_WIDTH if datasets[1:] else style.COLUMN_WIDTH)
    figure, all_axes = style.new_panels(len(datasets), width, narrowest=2.2)
    looks, handles = drawing.looks.of_lines({group.method: group for group in groups}), {}
    for axes, dataset in zip(all_axes, datasets, strict=True):
        own = [group for group in groups if group.dataset == dataset]
        means = [metric.factor * (group.mean(metric.name) or 0) for group in own]
        for group, mean in zip(own, means, strict=True):
            point = group.mean("time_total") or 0, mean
            spread = metric.factor * (group.spread(metric.name) or 0)
            look = looks[group.method] | style.AS_POINT
            handles[group.method] = axes.errorbar(*point, spread, **look)[0]
            if marks := marks_of([group], "time_total", shown.caveats):
                axes.annotate(marks, point, xytext=(4, 0), textcoords="offset points")
        axes.set_xlabel("Running time (s)")
        style.set_title(axes, shown.names.in_words(dataset))
        style.plain_log_axis(axes)
        style.finish_metric_axis(axes, metric, means)
    named = {shown.names.in_words(m): handles[m] for m in shown.methods if m in handles}
    style.add_legend(figure, named)
    add_conditions(figure, shown.groups, shown.caveats, [metric.name, "time_total"])
    return figure
