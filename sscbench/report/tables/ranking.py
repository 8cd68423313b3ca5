"""A leaderboard's table: a line per method, with its interval, its lead and its cost."""

import statistics
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from sscbench.analysis.arrange import Arrangement, arrange, selections_allowed
from sscbench.analysis.comparability import marks_of
from sscbench.analysis.comparison import MAX_FAILED_SHARE, Comparison, Standing, compare
from sscbench.analysis.groups import Group
from sscbench.analysis.metrics import Figure
from sscbench.analysis.query import Selection
from sscbench.analysis.selection import headline
from sscbench.analysis.statistics import LEVEL
from sscbench.errors import InputError
from sscbench.host.units import counted
from sscbench.report.tables.comparison import mean_cell, special_notes
from sscbench.report.tables.model import NO_FIGURE, Block, Cell, Line, Table
from sscbench.report.view import View
from sscbench.store.record import Record, Status


def ranking_table(rows: Sequence[Record], shown: Arrangement, view: View) -> Table:
    """The methods in order of rank, with their means under the other selections beside."""
    figure = shown.figures(view, ["accuracy"])[0]
    figure = replace(figure, decimals=1) if figure.is_percent else figure
    found = compare(shown, figure, view.against and shown.names.of(view.against))
    ranked = [each for each in found.standings if not each.apart]
    reference = shown.names.of(view.against or "") or (ranked or found.standings)[0].method
    groups = {
        method: [g for g in shown.groups if g.method == method and g.dataset in found.datasets]
        for method in shown.methods
    }
    clock = shown.time_figure
    others = _under_other_selections(rows, shown, view, figure)
    has_drop = figure.name == "accuracy" and any(
        g.carried and g.selection == Selection.TRANSFER for g in shown.groups
    )

    def costs(standing: Standing) -> dict[str, Cell]:
        time = _time(groups[standing.method], clock, shown)
        return {clock.short_title: time, "Failed": Cell(str(standing.failures), standing.failures)}

    def of_ranked(standing: Standing) -> dict[str, Cell]:
        cells = {
            "Mean": replace(
                mean_cell(standing.mean, standing.interval, figure), mark=standing.marks
            ),
            "Rank": Cell(f"{standing.rank:.1f}", standing.rank),
            f"Gain on {reference}": _lead(found, standing.method, reference),
            **{name: _plain(means.get(standing.method), figure) for name, means in others.items()},
        }
        return cells | (_drop(groups[standing.method], standing, figure) if has_drop else {})

    def of_apart(standing: Standing) -> dict[str, Cell]:
        return {
            "Mean where finished": replace(
                _plain(standing.mean_finished, figure), mark=standing.marks
            ),
            "The others there": _plain(standing.others_mean_there, figure),
        }

    title = f"{figure.title} over {counted(len(found.datasets), 'dataset')}"
    apart = [each for each in found.standings if each.apart]
    blocks = [
        _block(title, {each.method: of_ranked(each) | costs(each) for each in ranked}),
        _block(
            "Failed on over a tenth of the datasets",
            {each.method: of_apart(each) | costs(each) for each in apart},
        ),
    ]
    notes = [
        f"± is the {1 - LEVEL:.0%} interval of a mean over datasets. Rank is the average rank. "
        f"Gain on {reference} is the paired difference; * if Wilcoxon's test is under {LEVEL:g}, "
        f"with Holm's correction for {counted(len(found.pairs), 'pair')}. Time is per dataset.",
        *(["Tuned is the setting's mean on the datasets that chose it."] if has_drop else []),
        *special_notes(found, shown),
    ]
    return Table(
        blocks=[block for block in blocks if block.lines],
        headline=headline(shown.groups),
        legend=" ".join(notes),
        notes=notes,
        warnings=found.warnings,
        caveats=shown.caveats_of([figure.name, clock.name]),
    )


def _block(title: str, cells: dict[str, dict[str, Cell]]) -> Block:
    lines = [Line(method, list(own.values())) for method, own in cells.items()]
    return Block(title, list(next(iter(cells.values()), {})), lines)


def _plain(value: float | None, figure: Figure) -> Cell:
    return mean_cell(value, None, figure)


def _under_other_selections(
    rows: Sequence[Record], shown: Arrangement, view: View, figure: Figure
) -> dict[str, dict[str, float]]:
    if not (in_force := shown.groups[0].selection) or view.best:
        return {}
    means = {}
    for selection in selections_allowed(shown):
        with suppress(InputError):  # the rows may not allow it
            if selection != in_force:
                found = compare(arrange(rows, view, selection), figure)
                means[selection.capitalize()] = {s.method: s.mean for s in found.standings}
    return means


def _lead(found: Comparison, method: str, reference: str) -> Cell:
    for pair in (pair for pair in found.pairs if {pair.a, pair.b} == {method, reference}):
        sign = 1 if pair.a == method else -1
        low, high = sorted(sign * end for end in pair.interval or (0, 0))
        cell = mean_cell(sign * pair.difference, pair.interval and (low, high), found.figure)
        return replace(cell, mark="*" if pair.significant else "")
    return Cell(NO_FIGURE)


def _drop(groups: Sequence[Group], standing: Standing, figure: Figure) -> dict[str, Cell]:
    """A mean that is mostly failures would say nothing about overfitting, so it is not shown."""
    carried = groups[0].carried
    if carried is None or carried.n_failed > MAX_FAILED_SHARE * carried.n_datasets:
        return dict.fromkeys(["Tuned", "Drop"], Cell(NO_FIGURE))
    drop = carried.accuracy - standing.mean
    return {"Tuned": _plain(carried.accuracy, figure), "Drop": _plain(drop, figure)}


def _time(groups: Sequence[Group], figure: Figure, shown: Arrangement) -> Cell:
    """A run that reached the time limit took at least that long."""
    stopped = {
        group: group.rows[0].provenance.time_limit
        for group in groups
        if not group.finished and Status.TIMEOUT in group.failures
    }
    times = [stopped.get(group) or group.mean(figure.name) for group in groups]
    if not all(times):
        return Cell(NO_FIGURE)
    mean = statistics.fmean(filter(None, times))
    text = f"> {figure.text(mean)}" if stopped else figure.text(mean)
    return Cell(text, mean, mark=marks_of(groups, figure.name, shown.caveats))
