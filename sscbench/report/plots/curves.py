"""Accuracy against an option of a dataset, or against a parameter of a method's grid."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from matplotlib.figure import Figure

from sscbench.api.spec import Spec, format_value
from sscbench.data.cut import CUT_DEFAULTS
from sscbench.report.arrange import Arrangement
from sscbench.report.comparability import Caveat, judge, marks_of
from sscbench.report.groups import Group
from sscbench.report.plots.style import add_caveats, add_legend, look_of, plain_log_axis

#: For each curve's name, its groups with their places on the x axis.
_Curves = dict[str, list[tuple[Any, Group]]]


def dataset_curves(shown: Arrangement) -> Iterator[tuple[str, Figure]]:
    """A curve per method, wherever datasets differ in one option alone."""
    options = {
        group.dataset: CUT_DEFAULTS | (group.rows[0].dataset_params) for group in shown.groups
    }
    series = defaultdict[tuple[str, str, str], dict[str, Any]](dict)
    origins = {group.dataset: group.origin for group in shown.groups}
    for dataset, origin in origins.items():
        for option, value in options[dataset].items():
            others = {k: v for k, v in options[dataset].items() if k != option}
            series[origin, option, repr(sorted(others.items()))][dataset] = value
    for (origin, option, _), places in series.items():
        if len(set(map(repr, places.values()))) < 2 or option in ("seed", "cut_seed", "trials"):
            continue
        curves: _Curves = {method: [] for method in shown.methods}
        for group in (group for group in shown.groups if group.dataset in places):
            curves[group.method].append((places[group.dataset], group))
        # Other series of this dataset are told apart by the options that they hold otherwise.
        held = options[next(iter(places))]
        kin = [options[d] for d in origins if origins[d] == origin]
        telling = {k: v for k, v in held.items() if k != option and any(o.get(k) != v for o in kin)}
        name = str(Spec(origin, {k: v for k, v in telling.items() if v != CUT_DEFAULTS.get(k)}))
        cut = {k: held[k] for k in CUT_DEFAULTS if k != option and held[k] != CUT_DEFAULTS[k]}
        if figure := _draw(curves, str(Spec(origin, telling | cut)), option, shown.caveats):
            yield f"accuracy-against-{option}-on-{name}", figure


def parameter_curves(settings: Sequence[Group]) -> Iterator[tuple[str, Figure]]:
    """For each parameter of a grid. The settings of `--tune` lie on no such lines."""
    grids = defaultdict[tuple[str, str], _Curves](dict)
    for group in (group for group in settings if group.tuning_step is None):
        setting = group.rows[0].setting
        for parameter, value in setting.items():
            others = (f"{k}={format_value(v)}" for k, v in setting.items() if k != parameter)
            curves = grids[group.rows[0].grid or group.family, parameter]
            curves.setdefault(", ".join([group.dataset, *others]), []).append((value, group))
    for (grid, parameter), curves in grids.items():
        caveats = judge([group for points in curves.values() for _, group in points])
        if figure := _draw(curves, grid, parameter, caveats):
            add_caveats(figure, [caveat for caveat in caveats if caveat.affects("accuracy")])
            yield f"accuracy-against-{parameter}-for-{grid}", figure


def _draw(
    curves: Mapping[str, list[tuple[Any, Group]]],
    title: str,
    x_label: str,
    caveats: Sequence[Caveat],
) -> Figure | None:
    """A run that failed leaves a gap."""
    values = [value for points in curves.values() for value, _ in points]
    is_numeric = all(type(value) in (int, float) for value in values)
    figure, handles = Figure(figsize=(6.4, 3.2), layout="constrained"), {}
    axes = figure.add_subplot()
    for index, (name, points) in enumerate(curves.items()):
        if not any(group.values("accuracy") for _, group in points):
            continue
        points = sorted(points, key=lambda point: point[0] if is_numeric else 0)
        marks = marks_of((group for _, group in points), "accuracy", caveats)
        handles[name + marks] = axes.errorbar(
            [value if is_numeric else format_value(value) for value, _ in points],
            [
                100 * mean if (mean := g.mean("accuracy")) is not None else float("nan")
                for _, g in points
            ],
            [100 * (group.spread("accuracy") or 0) for _, group in points],
            capsize=2,
            markersize=4,
            **look_of(index),
        )
    if is_numeric and 0 < 20 * min(values) <= max(values):
        plain_log_axis(axes)
    elif is_numeric and len(set(values)) <= 8:
        axes.set_xticks(ticks := sorted(set(values)), [f"{tick:g}" for tick in ticks])
    axes.grid(True, alpha=0.25)
    axes.set(title=title, xlabel=x_label, ylabel="Accuracy (%)")
    add_legend(figure, handles)
    return figure if handles else None
