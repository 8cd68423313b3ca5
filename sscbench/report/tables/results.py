"""The table of results: a block per metric, datasets down, methods across."""

from collections.abc import Sequence
from dataclasses import replace

from sscbench.analysis.arrange import Arrangement
from sscbench.analysis.comparability import CHOSEN, Caveat, marks_of
from sscbench.analysis.groups import RunGroup
from sscbench.analysis.metrics import LABEL_FREE, TIMES, ReportedMetric
from sscbench.analysis.selection import headline
from sscbench.report.tables import footnotes
from sscbench.report.tables.model import NO_VALUE, Block, Line, Style, Table, TableCell
from sscbench.report.view import View
from sscbench.store.record import Published

_STATUS_SIGNS = {"timeout": "T", "memory": "M"}
_SCORES = ("accuracy", "error")


def blocks_table(shown: Arrangement, view: View) -> Table:
    """Table 2's blocks, or those that the view asks for."""
    metrics = shown.block_metrics()
    blocks = [metric_block(metric, shown, by_parts=True) for metric in metrics]
    if view.transpose:  # a method that is only quoted has a line only where it has a value
        run = {group.method for group in shown.groups}
        blocks = [
            replace(b, lines=[line for line in b.lines if line.label in run or _has_value(line)])
            for b in map(Block.transposed, blocks)
        ]
    return table_of(blocks, shown, metrics)


def table_of(
    blocks: Sequence[Block], shown: Arrangement, metrics: Sequence[ReportedMetric]
) -> Table:
    """The blocks, with all that must be read beside these metrics."""
    return Table(
        blocks=blocks,
        headline=headline(shown.groups),
        legend=footnotes.legend(shown),
        notes=footnotes.notes(shown),
        parameters=footnotes.parameters(shown.groups),
        caveats=shown.caveats_of(metrics),
    )


def metric_block(metric: ReportedMetric, shown: Arrangement, *, by_parts: bool) -> Block:
    """One metric: a line per dataset, or `by_parts` per group of a collection."""
    lines = list[Line]()
    for dataset in shown.datasets:
        parts, paths = parts_of(shown, dataset), {dataset: [metric.name]}
        groups = filter(None, (shown.cells.get((dataset, method)) for method in shown.methods))
        is_trials = [*parts] == ["all"] and any(
            g.first.dataset_params.get("trials") for g in groups
        )
        if by_parts and parts and metric.name in _SCORES and not is_trials:
            paths = {
                f"{dataset}, {part}, {statistic}": [part, statistic, metric.name]
                for part in parts
                for statistic in ("mean", "median")
            }
        for label, path in paths.items():
            lines.append(Line(label, cells_of(metric, shown, dataset, path), dataset))
        quotes = [_quoted(metric, shown.published.get((dataset, m))) for m in shown.methods]
        if _has_value(quoted := Line(f"{dataset}, published", quotes, dataset)):
            lines.append(quoted)
    return Block(metric.title, shown.methods, lines)


def parts_of(shown: Arrangement, dataset: str) -> dict[str, float | None]:
    """The groups of a collection, each with its number of problems. Other datasets have none."""
    rows = (row for group in shown.groups if group.dataset == dataset for row in group.finished)
    summary = next((row.summary for row in rows if row.summary), {})
    return {part: each.count for part, each in summary.items()}


def cells_of(
    metric: ReportedMetric, shown: Arrangement, dataset: str, path: Sequence[str]
) -> Sequence[TableCell]:
    """The methods' cells on one dataset, with their places. `path` is as in `RunGroup.values`."""
    groups = [shown.cells.get((dataset, method)) for method in shown.methods]
    majority = max((group.first.largest_class or 0 for group in groups if group), default=0)
    floors = {"accuracy": majority, "error": 1 - majority} if majority else {}
    cells = [cell_of(metric, group, shown.caveats, path) for group in groups]
    return with_places(cells, metric, floors.get(metric.name))


def cell_of(
    metric: ReportedMetric,
    group: RunGroup | None,
    caveats: Sequence[Caveat],
    path: Sequence[str] = (),
) -> TableCell:
    """A mean with its spread and marks, or why there is none."""
    if group is None:
        return TableCell("not run")
    marks, path = marks_of([group], metric.name, caveats), path or [metric.name]
    if not group.finished:
        statuses = "/".join(_STATUS_SIGNS.get(status, status) for status in group.failures)
        return TableCell(statuses, mark=marks, group=group)
    if (mean := group.mean(*path)) is None:
        return TableCell(group=group)
    spread = group.spread(*path)
    # Metrics of the affinity are the same for every seed.
    varies = spread is not None and (spread > 1e-12 * abs(mean) or metric.name in _SCORES)
    if not group.timed:
        marks += footnotes.IMPORTED
    if metric.name in TIMES and any(row.distributed for row in group.finished):
        marks += footnotes.DISTRIBUTED
    if (n_values := len(group.values(*path))) < len(group.rows):
        marks = f" ({n_values}/{len(group.rows)}){marks}"
    shown_spread = metric.text(spread or 0, mean) if varies else ""
    return TableCell(metric.text(mean), mean, shown_spread, marks, group=group)


def with_places(
    cells: Sequence[TableCell], metric: ReportedMetric, floor: float | None = None
) -> Sequence[TableCell]:
    """No cell has a place that does no better than `floor`, the majority-class baseline."""
    values = [cell.value for cell in cells if cell.value is not None]
    if metric.higher_is_better is None or len(values) < 2:
        return cells
    texts = dict.fromkeys(map(metric.text, sorted(values, reverse=metric.higher_is_better)))
    places = {
        text: place
        for place, text in enumerate(texts)
        if floor is None or metric.sign * (float(text) - float(metric.text(floor))) > 0
    }
    # Of two values, the other is simply the worse.
    styles: dict[int | None, Style] = {0: "best", 1: "second" if len(values) > 2 else ""}
    return [replace(c, place=(n := places.get(c.text)), style=styles.get(n, "")) for c in cells]


def _quoted(metric: ReportedMetric, published: Published | None) -> TableCell:
    if published is None or (value := published.figure(metric.name)) is None:
        status = _STATUS_SIGNS.get((published and published.status) or "", NO_VALUE)
        return TableCell(status, style="published")
    mark = CHOSEN if published.chosen_with_labels and metric.name not in LABEL_FREE else ""
    return TableCell(metric.text(value), value, mark=mark, style="published")


def _has_value(line: Line) -> bool:
    return any(cell.value is not None for cell in line.cells)
