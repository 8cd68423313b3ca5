"""Accuracy against time, a panel per dataset."""

from matplotlib.figure import Figure

from sscbench.report.arrange import Arrangement
from sscbench.report.comparability import marks_of, timed_elsewhere
from sscbench.report.plots.style import add_legend, look_of, plain_log_axis


def accuracy_against_time(shown: Arrangement) -> Figure | None:
    """None if no run has both."""
    groups = [g for g in shown.groups if g.values("accuracy") and g.mean("time_total")]
    if not (datasets := [d for d in shown.datasets if any(g.dataset == d for g in groups)]):
        return None
    n_columns = 2 if len(datasets) == 4 else min(3 + (len(datasets) > 12), len(datasets))
    n_rows = -(-len(datasets) // n_columns)
    figure = Figure(figsize=(3.3 * n_columns + 2, 2.8 * n_rows + 0.3), layout="constrained")
    handles, elsewhere = {}, timed_elsewhere(shown.groups)
    for place, dataset in enumerate(datasets, start=1):
        axes = figure.add_subplot(n_rows, n_columns, place)
        for group in (group for group in groups if group.dataset == dataset):
            handles[group.method] = axes.errorbar(
                [group.mean("time_total") or 0],
                [100 * (group.mean("accuracy") or 0)],
                [100 * (group.spread("accuracy") or 0)],
                linestyle="",
                fillstyle="none" if group in elsewhere else "full",
                **look_of(shown.methods.index(group.method)),
            )[0]
            if marks := marks_of([group], "time_total", shown.caveats):
                point = group.mean("time_total") or 0, 100 * (group.mean("accuracy") or 0)
                axes.annotate(marks, point, xytext=(4, 0), textcoords="offset points")
        axes.set(title=dataset, xlabel="Running time (s)", ylabel="Accuracy (%)")
        plain_log_axis(axes)
    if elsewhere:
        figure.supxlabel("Hollow marks were timed on another machine.", fontsize=8)
    add_legend(figure, {method: handles[method] for method in shown.methods if method in handles})
    return figure
