"""A comparison as a table, and as JSON."""

import json
from collections.abc import Sequence
from dataclasses import asdict

from sscbench.analysis.arrange import Arrangement
from sscbench.analysis.comparison import Comparison, Pair, Standing
from sscbench.analysis.metrics import Figure
from sscbench.analysis.selection import headline, skipped_settings
from sscbench.analysis.statistics import LEVEL
from sscbench.host.units import counted
from sscbench.report.tables import footnotes
from sscbench.report.tables.model import NO_FIGURE, Block, Cell, Line, Table

# These are the pairs of eight methods. Of more, only the first method's are listed.
_MAX_PAIRS = 28


def comparison_table(found: Comparison, shown: Arrangement) -> Table:
    """The ranking, the methods that failed too often to be ranked, and last the pairs."""
    figure, ranked = found.figure, [each for each in found.standings if not each.apart]
    title = f"{figure.title} over {counted(len(found.datasets), 'dataset')}"
    columns = ["Mean", "Average rank", "Wins", "Ties", "Losses", "Failed"]
    blocks = [Block(title, columns, [_ranking_line(each, figure) for each in ranked])]
    apart = [_apart_line(each, figure) for each in found.standings if each.apart]
    columns = ["Failed", "Finished", "Mean where finished", "The others there"]
    blocks.append(Block("Failed on over a tenth of the datasets", columns, apart))

    title, pairs = "Pairs", found.pairs
    if within := found.within:
        title, pairs = (
            f"Pairs over {counted(within.count, within.unit)} of {within.dataset}",
            within.pairs,
        )
    if len(pairs) > _MAX_PAIRS:
        pairs = [pair for pair in pairs if pairs[0].a in (pair.a, pair.b)]
    n_units = within.count if within else len(found.datasets)
    blocks.append(_pairs_block(title, pairs, figure, any(p.n_finished < n_units for p in pairs)))
    statements = [*_tests(found), *special_notes(found, shown)]
    return Table(
        blocks=[block for block in blocks if block.lines],
        headline=headline(shown.groups),
        legend=" ".join(statements),
        notes=statements,
        warnings=found.warnings,
        caveats=found.caveats,
    )


def comparison_json(found: Comparison, shown: Arrangement) -> str:
    """Figures are in the rows' own units."""
    selection = next((group.selection for group in shown.groups if group.selection), None)
    document = {
        "metric": found.figure.name,
        "selection": selection,
        "settings": max(group.n_settings for group in shown.groups),
        "datasets": found.datasets,
        "methods": list(map(asdict, found.standings)),
        "friedman_p": found.friedman_p,
        "pairs": list(map(asdict, found.pairs)),
        "within": asdict(found.within) if found.within else None,
        "tests": _tests(found),
        "notes": [
            *special_notes(found, shown),
            *(str(c) for c in found.caveats if not c.is_warning),
        ],
        "warnings": [*found.warnings, *(str(c) for c in found.caveats if c.is_warning)],
        "caveats": [caveat.as_json() for caveat in found.caveats],
    }
    return json.dumps(document, indent=1) + "\n"


def _ranking_line(standing: Standing, figure: Figure) -> Line:
    mean = Cell(figure.text(standing.mean), standing.mean, mark=standing.marks)
    counts = (standing.wins, standing.ties, standing.losses, standing.failures)
    return Line(
        standing.method, [mean, Cell(f"{standing.rank:.2f}", standing.rank), *map(_count, counts)]
    )


def _apart_line(standing: Standing, figure: Figure) -> Line:
    def mean(value: float | None, marks: str = "") -> Cell:
        return Cell(NO_FIGURE if value is None else figure.text(value), value, mark=marks)

    counts = map(_count, (standing.failures, standing.n_finished))
    means = mean(standing.mean_finished, standing.marks), mean(standing.others_mean_there)
    return Line(standing.method, [*counts, *means])


def _pairs_block(title: str, pairs: Sequence[Pair], figure: Figure, has_failures: bool) -> Block:
    columns = ["Wins", "Ties", "Losses", "Difference", "p", "Adjusted p"]
    if has_failures:
        columns += ["Both finished", "Difference there", "Adjusted p there"]
    lines = []
    for pair in pairs:
        cells = [
            *map(_count, (pair.wins, pair.ties, pair.losses)),
            mean_cell(pair.difference, pair.interval, figure),
            Cell(f"{pair.p:.2g}", pair.p),
            Cell(f"{pair.p_adjusted:.2g}", pair.p_adjusted, mark="*" if pair.significant else ""),
            _count(pair.n_finished),
            mean_cell(pair.difference_finished, pair.interval_finished, figure),
            Cell(f"{pair.p_finished_adjusted:.2g}", pair.p_finished_adjusted),
        ]
        lines.append(Line(f"{pair.a} against {pair.b}", cells[: len(columns)]))
    return Block(title, columns, lines)


def _tests(found: Comparison) -> list[str]:
    """Which tests were made."""
    units = f"{found.within.unit}s" if found.within else "datasets"
    lines = [
        f"Pairs: Wilcoxon's exact two-sided signed-rank test over {units}, with Holm's correction "
        f"for {counted(len(found.pairs), 'pair')}; * is under {LEVEL:g}. A difference is a "
        f"mean, ± its {1 - LEVEL:.0%} interval."
    ]
    if found.within:
        return [*lines, f"It says nothing about other data than {found.within.dataset}."]
    if found.friedman_p is None:
        return lines
    return [f"Friedman's test of whether any differ: p = {found.friedman_p:.2g}.", *lines]


def special_notes(found: Comparison, shown: Arrangement) -> list[str]:
    """What applies only to some comparisons."""
    notes = skipped_settings(shown.groups)
    if any(standing.failures for standing in found.standings):
        worst = "0" if found.figure.higher_is_better else "twice the worst figure on their dataset"
        rows = [row for group in shown.groups for row in group.rows]
        notes[:0] = [
            f"T, M and errors share the last rank, and count as {worst} in means and tests. A * "
            "also needs the same verdict where both methods finished.",
            *footnotes.limits_hit(rows),
        ]
    return notes


def mean_cell(mean: float | None, interval: tuple[float, float] | None, figure: Figure) -> Cell:
    """A mean, with half the width of its interval as its spread."""
    if mean is None:
        return Cell(NO_FIGURE)
    size = max(abs(mean), interval[1] - mean) if interval else mean
    return Cell(
        figure.text(mean, size), mean, figure.text(interval[1] - mean, size) if interval else ""
    )


def _count(number: int) -> Cell:
    return Cell(str(number), number)
