"""The table of results: a block per figure, datasets down, methods across."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from sscbench.report import footnotes
from sscbench.report.arrange import Arrangement
from sscbench.report.figures import Figure, choose_figures
from sscbench.report.groups import Group
from sscbench.report.selection import caveats, headline
from sscbench.report.table import Block, Cell, Line, Table
from sscbench.report.view import View
from sscbench.store.record import Published

MARKS = {"timeout": "T", "memory": "M", "error": "error", "skipped": "skipped"}
NO_FIGURE, NOT_RUN = "–", "not run"


def build_table(shown: Arrangement, view: View) -> Table:
    """Table 2's blocks, or those that the view asks for."""
    groups, measured = shown.groups, {group.method for group in shown.groups}
    by_cell = {(group.dataset, group.method): group for group in groups}
    elsewhere = footnotes.timed_elsewhere(groups)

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
            yield from _lines(figure, dataset, found, elsewhere)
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
        notes=[*caveats(groups, shown.settings), *footnotes.notes(groups, shown.published)],
        parameters=footnotes.parameters(groups),
        warnings=footnotes.warnings(groups),
    )
    return table.transposed() if view.transpose else table


def _lines(
    figure: Figure, dataset: str, groups: Sequence[Group | None], elsewhere: set[Group]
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
        cells = [_cell(figure, group, path, group in elsewhere) for group in groups]
        yield Line(label, _with_best(cells, figure, floor))


def _cell(figure: Figure, group: Group | None, path: Sequence[str], is_elsewhere: bool) -> Cell:
    if group is None:
        return Cell(NOT_RUN)
    if not group.finished:
        return Cell("/".join(MARKS.get(status, status) for status in group.failures), group=group)
    if (mean := group.mean(*path)) is None:
        return Cell(NO_FIGURE, group=group)
    spread = group.spread(*path)
    # Figures of the affinity are the same for every seed.
    varies = spread is not None and (spread > 1e-12 * abs(mean) or figure.name == "accuracy")
    is_chosen = group.selection == "best" or group.chosen_beforehand
    mark = footnotes.CHOSEN * is_chosen + footnotes.IMPORTED * group.is_imported
    if figure.name.startswith("time") and any(row.distributed for row in group.finished):
        mark += footnotes.DISTRIBUTED
    if group.failures:
        mark += f" ({len(group.finished)}/{len(group.rows)})"
    if figure.name.startswith("time") and is_elsewhere:
        mark += footnotes.ELSEWHERE
    shown_spread = figure.text(spread or 0, mean) if varies else ""
    return Cell(figure.text(mean), mean, shown_spread, mark, group=group)


def _published_cell(figure: Figure, published: Published) -> Cell:
    if (value := published.figure(figure.name)) is not None:
        mark = footnotes.CHOSEN if published.chosen_with_labels else ""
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
