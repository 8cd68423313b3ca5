"""The table of results: a block per figure, datasets down, methods across."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from sscbench.analysis.arrange import Arrangement
from sscbench.analysis.comparability import CHOSEN, Caveat, marks_of
from sscbench.analysis.groups import Group
from sscbench.analysis.metrics import TIMES, Figure
from sscbench.analysis.selection import headline, skipped_settings
from sscbench.report.tables import footnotes
from sscbench.report.tables.model import NO_FIGURE, Block, Cell, Line, Table
from sscbench.report.view import View
from sscbench.store.record import Published

MARKS = {"timeout": "T", "memory": "M", "error": "error", "skipped": "skipped"}
NOT_RUN = "not run"
_SCORES = ("accuracy", "error")


def build_table(shown: Arrangement, view: View) -> Table:
    """Table 2's blocks, or those that the view asks for."""
    figures = shown.figures(view)
    table = table_of([figure_block(f, shown, view, by_parts=True) for f in figures], shown, figures)
    return table.transposed() if view.transpose else table


def table_of(blocks: Sequence[Block], shown: Arrangement, figures: Sequence[Figure]) -> Table:
    """The blocks, with all that must be read beside these figures."""
    groups = shown.groups
    return Table(
        blocks=blocks,
        headline=headline(groups),
        legend=" ".join(footnotes.legend(groups, shown.published)),
        notes=[*skipped_settings(groups), *footnotes.notes(groups, shown.published)],
        parameters=footnotes.parameters(groups),
        caveats=shown.caveats_of([figure.name for figure in figures]),
    )


def figure_block(figure: Figure, shown: Arrangement, view: View, *, by_parts: bool) -> Block:
    """One figure: a line per dataset, or `by_parts` per group of a collection."""
    by_cell = {(group.dataset, group.method): group for group in shown.groups}
    present = {group.method for group in shown.groups}
    present |= {
        m for (_, m), quote in shown.published.items() if quote.figure(figure.name) is not None
    }
    # As columns all methods stay, so that the blocks share one heading.
    methods = [m for m in shown.methods if not view.transpose or m in present]
    lines = list[Line]()
    for dataset in shown.datasets:
        found = [by_cell.get((dataset, m)) for m in methods]
        lines += _lines(figure, dataset, found, shown.caveats, by_parts)
        quotes = [
            _published_cell(figure, shown.published.get((dataset, m), Published())) for m in methods
        ]
        if any(cell.value is not None for cell in quotes):
            lines.append(Line(f"{dataset}, published", quotes))
    return Block(figure.title, methods, lines, figure.name)


def cells_of(
    figure: Figure, groups: Sequence[Group | None], path: Sequence[str], caveats: Sequence[Caveat]
) -> Sequence[Cell]:
    """The methods' figures on one dataset, with the best marked. `path` is as in `Group.values`."""
    floor = max((group.rows[0].largest_class or 0 for group in groups if group), default=0)
    floors = {"accuracy": floor, "error": 1 - floor} if floor else {}
    cells = [cell_of(figure, group, path, caveats) for group in groups]
    return with_best(cells, figure, floors.get(figure.name))


def _lines(
    figure: Figure,
    dataset: str,
    groups: Sequence[Group | None],
    caveats: Sequence[Caveat],
    by_parts: bool,
) -> Iterator[Line]:
    present = [group for group in groups if group is not None]
    summary = next((r.summary for g in present for r in g.finished if r.summary), None)
    paths: dict[str, tuple[str, ...]] = {dataset: (figure.name,)}
    is_plain = any(group.n_trials for group in present) and list(summary or ()) == ["all"]
    if by_parts and summary and figure.name in _SCORES and not is_plain:
        paths = {
            f"{dataset}, {part}, {statistic}": (part, statistic, figure.name)
            for part in summary
            for statistic in ("mean", "median")
        }
    for label, path in paths.items():
        yield Line(label, cells_of(figure, groups, path, caveats))


def cell_of(
    figure: Figure, group: Group | None, path: Sequence[str], caveats: Sequence[Caveat]
) -> Cell:
    """A figure with its spread and marks, or why there is none."""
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
    varies = spread is not None and (spread > 1e-12 * abs(mean) or figure.name in _SCORES)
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


def with_best(cells: Sequence[Cell], figure: Figure, floor: float | None = None) -> Sequence[Cell]:
    """Nothing is best that does no better than `floor`, the score of one cluster for all."""
    values = [cell.value for cell in cells if cell.value is not None]
    if figure.higher_is_better is None or len(values) < 2:
        return cells
    sign = 1 if figure.higher_is_better else -1
    ranked = sorted(values, reverse=figure.higher_is_better)
    texts = [
        text
        for text in dict.fromkeys(map(figure.text, ranked))
        if floor is None or sign * float(text) > sign * float(figure.text(floor))
    ]
    # Of two figures, the other is simply the worse.
    best, second = texts[:1], texts[1:2] if len(values) > 2 else []
    return [replace(cell, best=cell.text in best, second=cell.text in second) for cell in cells]
