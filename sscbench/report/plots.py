"""Accuracy against time for each dataset, and accuracy against each parameter of a grid."""

from __future__ import annotations

import itertools
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from matplotlib import rc_context, ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sscbench.api.spec import format_value
from sscbench.report.groups import Group
from sscbench.report.headings import heading_lines
from sscbench.report.model import Table

_MARKERS = "osD^vP*X<>ph"
_MOST_LEGEND_ENTRIES = 24
_LONGEST_LEGEND_LINE = 30
_INCHES_PER_LEGEND_LINE = 0.2


@contextmanager
def plot_style() -> Iterator[None]:
    """Names stay text: a dollar sign starts no formula. Draw and save inside this."""
    style: Any = {"text.parse_math": False, "axes.spines.top": False, "axes.spines.right": False}
    with rc_context(style | {"font.size": 9, "pdf.fonttype": 42}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def draw_plots(table: Table) -> dict[str, Figure]:
    """The plots that the results allow, by name."""
    plots = {}
    scored = [
        group for group in table.groups if group.values("accuracy") and group.mean("time_total")
    ]
    if scored:
        plots["accuracy-against-time"] = _accuracy_against_time(scored, table.methods)
    grids: dict[tuple[str, str], list[Group]] = {}
    for group in table.settings:
        for parameter in (group.rows[0].get("setting") or {}) if group.values("accuracy") else ():
            grids.setdefault((group.rows[0].get("grid") or "", parameter), []).append(group)
    for number, ((grid, parameter), groups) in enumerate(grids.items(), start=1):
        plots[f"grid-{number}"] = _parameter_curves(grid, parameter, groups)
    return plots


def save_plots(table: Table, folder: Path) -> int:
    """Write each plot as PNG and PDF, and return their number."""
    folder.mkdir(parents=True, exist_ok=True)
    with plot_style():
        plots = draw_plots(table)
        for name, figure in plots.items():
            figure.savefig(folder / f"{name}.png", dpi=150)
            figure.savefig(folder / f"{name}.pdf", metadata={"CreationDate": None})
    return len(plots)


def _accuracy_against_time(groups: Sequence[Group], methods: Sequence[str]) -> Figure:
    datasets = list(dict.fromkeys(group.dataset for group in groups))
    n_columns = 2 if len(datasets) == 4 else min(3, len(datasets))
    n_rows = -(-len(datasets) // n_columns)
    labels = {group.method: _legend_label(group.method) for group in groups}
    has_legend = len(labels) <= _MOST_LEGEND_ENTRIES
    n_legend_lines = sum(label.count("\n") + 1 for label in labels.values()) * has_legend
    height = max(2.8 * n_rows, _INCHES_PER_LEGEND_LINE * n_legend_lines) + 0.3
    figure = Figure(figsize=(3.3 * n_columns + 2, height), layout="constrained")
    handles = {}
    for place, dataset in enumerate(datasets, start=1):
        axes = figure.add_subplot(n_rows, n_columns, place)
        for group in (group for group in groups if group.dataset == dataset):
            index = methods.index(group.method)
            handles[group.method] = axes.errorbar(
                [group.mean("time_total") or 0],
                [100 * (group.mean("accuracy") or 0)],
                [100 * (group.spread("accuracy") or 0)],
                fmt=_MARKERS[index % len(_MARKERS)],
                color=f"C{index % 10}",
            )[0]
        axes.set(title=dataset, xlabel="Running time (s)", ylabel="Accuracy (%)")
        _plain_log_axis(axes)
    if has_legend:
        texts = [labels[method] for method in handles]
        figure.legend(list(handles.values()), texts, loc="outside right center", frameon=False)
    return figure


def _legend_label(method: str) -> str:
    return method if len(method) <= _LONGEST_LEGEND_LINE else "\n  ".join(heading_lines(method))


def _parameter_curves(grid: str, parameter: str, groups: Sequence[Group]) -> Figure:
    def curve(group: Group) -> str:
        others = {k: v for k, v in group.rows[0]["setting"].items() if k != parameter}
        return ", ".join([group.dataset, *(f"{k}={format_value(v)}" for k, v in others.items())])

    figure = Figure(figsize=(6.4, 3.1), layout="constrained")
    axes = figure.add_subplot()
    values = [group.rows[0]["setting"][parameter] for group in groups]
    is_numeric = all(type(value) in (int, float) for value in values)
    places = dict(zip(groups, values if is_numeric else map(format_value, values), strict=True))
    for name, members in itertools.groupby(sorted(groups, key=curve), curve):
        points = sorted(members, key=lambda group: places[group] if is_numeric else 0)
        means = [100 * (group.mean("accuracy") or 0) for group in points]
        spreads = [100 * (group.spread("accuracy") or 0) for group in points]
        axes.errorbar(
            [places[g] for g in points], means, spreads, marker="o", label=name, capsize=2
        )
    if is_numeric and 0 < 20 * min(values) <= max(values):
        _plain_log_axis(axes)
    axes.set(title=grid, xlabel=parameter, ylabel="Accuracy (%)")
    if len(axes.containers) <= _MOST_LEGEND_ENTRIES:
        curves: list[Any] = axes.containers
        figure.legend(
            curves,
            [drawn.get_label() for drawn in curves],
            loc="outside right center",
            frameon=False,
        )
    return figure


def _plain_log_axis(axes: Axes) -> None:
    # The usual labels of a log axis are formulas.
    axes.set_xscale("log")
    low, high = axes.get_xlim()
    if high < 4 * low:
        axes.set_xlim(low / 2, high * 2)
    axes.xaxis.set_major_locator(ticker.LogLocator(subs=(1,) if high > 100 * low else (1, 2, 5)))
    axes.xaxis.set_major_formatter(ticker.StrMethodFormatter("{x:g}"))
    axes.xaxis.set_minor_formatter(ticker.NullFormatter())
    axes.grid(alpha=0.25)
