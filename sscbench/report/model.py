"""The table that every format draws: a block per figure, datasets down, methods across."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from sscbench.errors import InputError
from sscbench.report import footnotes
from sscbench.report.figures import Figure, choose_figures
from sscbench.report.groups import Group, Row, best_of_grids, group_rows, published_figures

MARKS = {"timeout": "T", "memory": "M", "error": "error", "skipped": "skipped"}
NO_FIGURE, NOT_RUN = "–", "not run"


@dataclass(frozen=True)
class Cell:
    """`spread` and `mark` follow the text; `value` is for sorting."""

    text: str
    value: float | None = None
    spread: str = ""
    mark: str = ""
    best: bool = False

    def __str__(self) -> str:
        return self.text + (f" ± {self.spread}" if self.spread else "") + self.mark


@dataclass(frozen=True)
class Line:
    """A dataset's cells, or the published figures that go beneath them."""

    label: str
    cells: Sequence[Cell]
    published: bool = False


@dataclass(frozen=True)
class Block:
    """One figure for all methods and datasets."""

    figure: Figure
    lines: Sequence[Line]


@dataclass(frozen=True)
class Table:
    """All text in it is plain; each format escapes it."""

    methods: Sequence[str]
    blocks: Sequence[Block]
    notes: Sequence[str]
    parameters: Sequence[str]
    warnings: Sequence[str]
    groups: Sequence[Group]
    #: Every setting of every grid, even where the table shows only the best.
    settings: Sequence[Group]

    def column_ranges(self, widths: Sequence[float], room: float) -> Iterator[range]:
        """Split the methods into the fewest, and most even, tables that each fit `room`."""
        n = len(self.methods)
        for n_tables in range(1, n + 1):
            size = -(-n // n_tables)
            ranges = [range(start, min(start + size, n)) for start in range(0, n, size)]
            if size == 1 or all(sum(widths[i] for i in part) <= room for part in ranges):
                yield from ranges
                return

    def column(self, index: int) -> list[Cell]:
        """A method's cells in all blocks."""
        return [line.cells[index] for block in self.blocks for line in block.lines]


def build_table(rows: Sequence[Row], metrics: Sequence[str] = (), best: bool = False) -> Table:
    """Table 2's blocks and one for each of `metrics`. `best` shows a grid's best setting only."""
    if not rows:
        raise InputError("There are no results to report. Run a campaign first.")
    settings = group_rows(rows)
    groups = best_of_grids(settings) if best else settings
    published = published_figures(groups)
    methods = list(dict.fromkeys([*(g.method for g in groups), *(name for _, name in published)]))
    by_cell = {(group.dataset, group.method): group for group in groups}
    grid = {g.dataset: [by_cell.get((g.dataset, method)) for method in methods] for g in groups}

    def lines(figure: Figure) -> Iterator[Line]:
        for dataset, cells in grid.items():
            yield from _lines(figure, dataset, cells)
            quotes = [_published_cell(figure, published.get((dataset, m), {})) for m in methods]
            if any(cell.value is not None for cell in quotes):
                yield Line(f"{dataset}, published", quotes, published=True)

    blocks = [Block(figure, list(lines(figure))) for figure in choose_figures(rows, metrics)]
    notes, parameters = footnotes.notes(groups), footnotes.parameters(groups)
    return Table(methods, blocks, notes, parameters, footnotes.warnings(groups), groups, settings)


def _lines(figure: Figure, dataset: str, groups: Sequence[Group | None]) -> Iterator[Line]:
    present = [group for group in groups if group is not None]
    summary = next((r["summary"] for g in present for r in g.finished if r.get("summary")), None)
    paths: dict[str, tuple[str, ...]] = {dataset: (figure.name,)}
    is_plain = any(group.n_trials for group in present) and list(summary or ()) == ["all"]
    if summary and figure.name == "accuracy" and not is_plain:
        paths = {
            f"{dataset}, {part}, {statistic}": ("summary", part, statistic, figure.name)
            for part in summary
            for statistic in ("mean", "median")
        }
    floors = [group.rows[0].get("largest_class") for group in present]
    floor = max(filter(None, floors), default=None) if figure.name == "accuracy" else None
    for label, path in paths.items():
        yield Line(
            label, _with_best([_cell(figure, group, path) for group in groups], figure, floor)
        )


def _cell(figure: Figure, group: Group | None, path: Sequence[str]) -> Cell:
    if group is None:
        return Cell(NOT_RUN)
    if not group.finished:
        return Cell("/".join(MARKS.get(status, status) for status in group.failures))
    if (mean := group.mean(*path)) is None:
        return Cell(NO_FIGURE)
    spread = group.spread(*path)
    # Figures of the affinity are the same for every seed.
    varies = spread is not None and (spread > 1e-12 * abs(mean) or figure.name == "accuracy")
    mark = footnotes.CHOSEN * group.chosen + footnotes.IMPORTED * group.is_imported
    if figure.name.startswith("time") and any(row.get("distributed") for row in group.finished):
        mark += footnotes.DISTRIBUTED
    if group.failures:
        mark += f" ({len(group.finished)}/{len(group.rows)})"
    return Cell(figure.text(mean), mean, figure.text(spread or 0, mean) if varies else "", mark)


def _published_cell(figure: Figure, published: Row) -> Cell:
    if isinstance(value := published.get(figure.name), int | float):
        return Cell(figure.text(value), value)
    return Cell(MARKS.get(published.get("status", ""), NO_FIGURE))


def _with_best(cells: Sequence[Cell], figure: Figure, floor: float | None) -> Sequence[Cell]:
    """Nothing is best that does no better than `floor`, the score of one cluster for all."""
    values = [cell.value for cell in cells if cell.value is not None]
    if figure.higher_is_better is None or len(values) < 2:
        return cells
    best = figure.text(max(values) if figure.higher_is_better else min(values))
    if floor is not None and float(best) <= float(figure.text(floor)):
        return cells
    return [replace(cell, best=cell.text == best) for cell in cells]
