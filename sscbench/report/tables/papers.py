"""Tables as papers print them: metrics side by side, and a collection by its groups."""

import statistics
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

from sscbench.analysis.arrange import Arrangement
from sscbench.analysis.comparability import marks_of
from sscbench.analysis.groups import Group
from sscbench.analysis.metrics import Figure
from sscbench.host.units import listed
from sscbench.report.tables.model import NO_FIGURE, Block, Cell, Line, Table
from sscbench.report.tables.results import cells_of, figure_block, table_of, with_best
from sscbench.report.view import View

_AVERAGE = "Average"


def wide_table(shown: Arrangement, view: View) -> Table:
    """A line per dataset and one for the average, and a group of columns per metric.

    Transposed, it has a line per method and a group of columns per dataset.
    """
    figures = shown.figures(view, ["accuracy"])
    upright = replace(view, transpose=False)
    blocks = [figure_block(figure, shown, upright, by_parts=False) for figure in figures]
    labels = [
        label
        for dataset in shown.datasets
        for label in (dataset, f"{dataset}, published")
        if any(line.label == label for block in blocks for line in block.lines)
    ]
    unquoted = [Cell(NO_FIGURE, published=True)] * len(shown.methods)
    cells = {(b.name, line.label): line.cells for b in blocks for line in b.lines}
    if len(shown.datasets) > 1:
        cells |= {
            (f.name, _AVERAGE): _averages(b, f, shown) for b, f in zip(blocks, figures, strict=True)
        }
        labels.append(_AVERAGE)
    if view.transpose:
        levels = [(label, figure.short_title) for label in labels for figure in figures]
        columns = [cells.get((f.name, label), unquoted) for label in labels for f in figures]
        lines = [Line(m, [each[i] for each in columns]) for i, m in enumerate(shown.methods)]
    else:
        levels = [(figure.title, method) for figure in figures for method in shown.methods]
        lines = [
            Line(
                label,
                [c for f in figures for c in cells.get((f.name, label), unquoted)],
                label == _AVERAGE,
            )
            for label in labels
        ]
    table = table_of([Block.in_levels("", levels, lines)], shown, figures)
    averages = [cell for (_, label), found in cells.items() if label == _AVERAGE for cell in found]
    if any(cell.value is None for cell in averages):
        note = "An average needs a figure on every dataset."
        return replace(table, legend=f"{table.legend} {note}", notes=[note, *table.notes])
    return table


def _averages(block: Block, figure: Figure, shown: Arrangement) -> Sequence[Cell]:
    """A mean over fewer datasets than the others have would not be comparable, so there is none."""
    cells = []
    for column in zip(*(line.cells for line in block.lines if not line.published), strict=True):
        if len(values := [cell.value for cell in column if cell.value is not None]) < len(column):
            cells.append(Cell(NO_FIGURE))
            continue
        marks = marks_of(filter(None, (cell.group for cell in column)), figure.name, shown.caveats)
        cells.append(Cell(figure.text(mean := statistics.fmean(values)), mean, mark=marks))
    return with_best(cells, figure)


def groups_table(shown: Arrangement, view: View) -> Table:
    """The mean and median error for each group of a collection, or over each dataset's trials."""
    figures = shown.figures(view, ["error"])
    blocks = [block for figure in figures for block in _group_blocks(figure, shown, len(figures))]
    if view.transpose:
        levels = [(block.title, line.label) for block in blocks for line in block.lines]
        columns = [line.cells for block in blocks for line in block.lines]
        lines = [Line(m, [each[i] for each in columns]) for i, m in enumerate(shown.methods)]
        blocks = [Block.in_levels("", levels, lines)]
    subject = f"{listed(figure.title for figure in figures)} on {listed(_sources(shown))}."
    return replace(table_of(blocks, shown, figures), subject=subject)


def _group_blocks(figure: Figure, shown: Arrangement, n_figures: int) -> Iterator[Block]:
    by_cell = {(group.dataset, group.method): group for group in shown.groups}
    for dataset in shown.datasets:
        groups = [by_cell.get((dataset, method)) for method in shown.methods]
        summary = (
            next((r.summary for g in groups if g for r in g.finished if r.summary), None) or {}
        )
        # Two motions come before three, and each group's categories before its total.
        for part in sorted(summary, key=lambda name: _place_of(name, groups)) or [""]:
            lines = list(_statistics(figure, groups, part, len(summary) > 1, shown))
            words = [figure.title] if n_figures > 1 else []
            if len(shown.datasets) > 1 or len(summary) < 2:
                words.append(shown.names.in_words(dataset))
            if len(summary) > 1:
                words.append(f"{part} ({summary[part].count})")
            title = ", ".join(words)
            yield Block(
                title if len(shown.datasets) > 1 else title[:1].upper() + title[1:],
                shown.methods,
                lines,
                figure.name,
            )


def _statistics(
    figure: Figure,
    groups: Sequence[Group | None],
    part: str,
    is_one_of_many: bool,
    shown: Arrangement,
) -> Iterator[Line]:
    """A whole dataset's mean is the one that other tables show, with its spread over any trials."""
    path = [part, "mean", figure.name] if is_one_of_many else [figure.name]
    yield Line("Mean", cells_of(figure, groups, path, shown.caveats))
    if part:
        medians = cells_of(figure, groups, [part, "median", figure.name], shown.caveats)
        yield Line("Median", [replace(cell, spread="") for cell in medians])


def _place_of(name: str, groups: Sequence[Group | None]) -> tuple[bool, int, bool, str]:
    parts = next((row.parts for g in groups if g for row in g.finished if row.parts), None) or []
    sizes = Counter(part.group for part in parts)
    group, _, category = name.partition(", ")
    return name == "all", -sizes[group], not category, name


def _sources(shown: Arrangement) -> list[str]:
    return [shown.names.of(group.origin) for group in shown.groups]
