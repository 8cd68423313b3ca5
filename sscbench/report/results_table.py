"""The table of results: a block per figure, datasets down, methods across."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from sscbench.report import footnotes
from sscbench.report.arrange import Arrangement
from sscbench.report.comparability import CHOSEN, Caveat, marks_of
from sscbench.report.figures import TIMES, Figure, choose_figures
from sscbench.report.groups import Group
from sscbench.report.selection import headline, skipped_settings
from sscbench.report.table import NO_FIGURE, Block, Cell, Line, Table
from sscbench.report.view import View
from sscbench.store.record import Published

MARKS = {"timeout": "T", "memory": "M", "error": "error", "skipped": "skipped"}
NOT_RUN = "not run"


def build_table(shown: Arrangement, view: View) -> Table:
    """Table 2's blocks, or those that the view asks for."""
    groups, measured = shown.groups, {group.method for group in shown.groups}
    by_cell = {(group.dataset, group.method): group for group in groups}

    def block(figure: Figure) -> Block:
        quoted = {
            method
            for (_, method), quote in shown.published.items()
            if quote.figure(figure.name) is not None
        }
        # As columns all methods stay, so that the blocks share one heading.
        methods = [m for m in shown.methods if not view.transpose or m in measured | quoted]
        return Block(figure.title, methods, list(lines(figure, methods)), figure.name)

    def lines(figure: Figure, methods: Sequence[str]) -> Iterator[Line]:
        for dataset in shown.datasets:
            found = [by_cell.get((dataset, m)) for m in methods]
            yield from _lines(figure, dataset, found, shown.caveats)
            quotes = [
                _published_cell(figure, shown.published.get((dataset, m), Published()))
                for m in methods
            ]
            if any(cell.value is not None for cell in quotes):
                yield Line(f"{dataset}, published", quotes)

    rows = [row for group in groups for row in group.rows]
    figures = choose_figures(rows, view.metric, view.block)
    table = Table(
        blocks=[block(figure) for figure in figures],
        headline=headline(groups),
        legend=" ".join(footnotes.legend(groups, shown.published)),
        notes=[*skipped_settings(groups), *footnotes.notes(groups, shown.published)],
        parameters=footnotes.parameters(groups),
        caveats=shown.caveats_of([figure.name for figure in figures]),
    )
    return table.transposed() if view.transpose else table


def _lines(
    figure: Figure, dataset: str, groups: Sequence[Group | None], caveats: Sequence[Caveat]
) -> Iterator[Line]:
    present = [group for group in groups if group is not None]
    summary = next((r.summary for g in present for r in g.finished if r.summary), None)
    paths: dict[str, tuple[str, ...]] = {dataset: (figure.name,)}
    is_plain = any(group.n_trials for group in present) and list(summary or ()) == ["all"]
    if summary and figure.name == "accuracy" and not is_plain:
        paths = {
            f"{dataset}, {part}, {statistic}": (part, statistic, figure.name)
            for part in summary
            for statistic in ("mean", "median")
        }
    floors = [group.rows[0].largest_class for group in present]
    floor = max(filter(None, floors), default=None) if figure.name == "accuracy" else None
    for label, path in paths.items():
        cells = [_cell(figure, group, path, caveats) for group in groups]
        yield Line(label, _with_best(cells, figure, floor))


def _cell(
    figure: Figure, group: Group | None, path: Sequence[str], caveats: Sequence[Caveat]
) -> Cell:
    if group is None:
        return Cell(NOT_RUN)
    marks = marks_of([group], figure.name, caveats)
    if not group.finished:
        statuses = "/".join(MARKS.get(status, status) for status in group.failures)
        return Cell(statuses, mark=marks, group=group)
    if (mean := group.mean(*path)) is None:
        return Cell(NO_FIGURE, group=group)
    spread = group.spread(*path)
    # Figures of the affinity are the same for every seed.
    varies = spread is not None and (spread > 1e-12 * abs(mean) or figure.name == "accuracy")
    if group.is_imported:
        marks += footnotes.IMPORTED
    if figure.name in TIMES and any(row.distributed for row in group.finished):
        marks += footnotes.DISTRIBUTED
    if (n_values := len(group.values(*path))) < len(group.rows):
        marks = f" ({n_values}/{len(group.rows)}){marks}"
    shown_spread = figure.text(spread or 0, mean) if varies else ""
    return Cell(figure.text(mean), mean, shown_spread, marks, group=group)


def _published_cell(figure: Figure, published: Published) -> Cell:
    if (value := published.figure(figure.name)) is not None:
        mark = CHOSEN if published.chosen_with_labels else ""
        return Cell(figure.text(value), value, mark=mark, published=True)
    return Cell(MARKS.get(published.status or "", NO_FIGURE), published=True)


def _with_best(cells: Sequence[Cell], figure: Figure, floor: float | None) -> Sequence[Cell]:
    """Nothing is best that does no better than `floor`, the score of one cluster for all."""
    values = [cell.value for cell in cells if cell.value is not None]
    if figure.higher_is_better is None or len(values) < 2:
        return cells
    ranked = sorted(values, reverse=figure.higher_is_better)
    texts = [
        text
        for text in dict.fromkeys(map(figure.text, ranked))
        if floor is None or float(text) > float(figure.text(floor))
    ]
    # Of two figures, the other is simply the worse.
    best, second = texts[:1], texts[1:2] if len(values) > 2 else []
    return [replace(cell, best=cell.text in best, second=cell.text in second) for cell in cells]
