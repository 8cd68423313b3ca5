"""A comparison as a table, and as JSON."""

import json
from collections.abc import Sequence
from dataclasses import asdict

from sscbench.errors import unknown_name
from sscbench.host.units import counted
from sscbench.report import footnotes
from sscbench.report.arrange import Arrangement
from sscbench.report.comparison import LEVEL, Comparison, Pair
from sscbench.report.selection import caveats, headline
from sscbench.report.table import Block, Cell, Line, Table

_MAX_PAIRS = 28


def comparison_table(found: Comparison, shown: Arrangement, against: str | None = None) -> Table:
    """The ranking, then the pairs. Of many, only those of `against` or of the first method."""
    methods, figure = [standing.method for standing in found.standings], found.figure
    if against is not None and against not in methods:
        raise unknown_name("method for --against", against, methods)
    timed = shown.groups if figure.name.startswith("time") else []
    elsewhere, ranking = {group.method for group in footnotes.timed_elsewhere(timed)}, []
    statements = [*_statements(found), *footnotes.elsewhere_legend(timed)]
    for standing in found.standings:
        own = _pairs_of(found.pairs, standing.method)
        counts = [sum(getattr(pair, name) for pair in own) for name in ("wins", "ties", "losses")]
        cells = [
            Cell(
                figure.text(standing.mean),
                standing.mean,
                mark=footnotes.ELSEWHERE * (standing.method in elsewhere),
            ),
            Cell(f"{standing.rank:.2f}", standing.rank),
        ]
        ranking.append(Line(standing.method, [*cells, *map(_count, [*counts, standing.failures])]))
    subject = against or (methods[0] if len(found.pairs) > _MAX_PAIRS else None)
    tests = [
        Line(
            f"{p.a} against {p.b}",
            [*map(_count, (p.wins, p.ties, p.losses)), _p(p.p), _p(p.p_adjusted, True)],
        )
        for p in (_pairs_of(found.pairs, subject) if subject else found.pairs)
    ]
    count = len(found.datasets)
    title = f"{figure.title} over {counted(count, 'dataset')}"
    return Table(
        blocks=[
            Block(title, ["Mean", "Average rank", "Wins", "Ties", "Losses", "Failed"], ranking),
            Block("Pairs", ["Wins", "Ties", "Losses", "p", "Adjusted p"], tests),
        ],
        headline=headline(shown.groups),
        legend=" ".join(statements),
        notes=[*statements, *caveats(shown.groups, shown.settings)],
        warnings=_warnings(found, shown),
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
        "notes": [*_statements(found), *caveats(shown.groups, shown.settings)],
        "warnings": _warnings(found, shown),
    }
    return json.dumps(document, indent=1) + "\n"


def _statements(found: Comparison) -> list[str]:
    worst = "0" if found.figure.higher_is_better else "twice the worst figure on their dataset"
    n_pairs = counted(len(found.pairs), "pair")
    return [
        "Friedman's test needs three methods."
        if found.friedman_p is None
        else f"Friedman's test of whether any differ: p = {found.friedman_p:.2g}.",
        f"Pairs: Wilcoxon's two-sided signed-rank test over datasets, with Holm's correction for "
        f"{n_pairs}; * is under {LEVEL:g}.",
        f"T, M and errors share the last rank, and count as {worst} in means and tests.",
    ]


def _warnings(found: Comparison, shown: Arrangement) -> list[str]:
    is_timed = found.figure.name.startswith("time")
    return [*found.warnings, *(footnotes.warnings(shown.groups) if is_timed else [])]


def _pairs_of(pairs: Sequence[Pair], method: str) -> list[Pair]:
    """Each with `method` as its `a`."""
    turned = [
        Pair(p.b, p.a, p.losses, p.ties, p.wins, p.p, p.p_adjusted) for p in pairs if p.b == method
    ]
    return turned + [pair for pair in pairs if pair.a == method]


def _count(number: int) -> Cell:
    return Cell(str(number), number)


def _p(p: float, is_final: bool = False) -> Cell:
    return Cell(f"{p:.2g}", p, mark="*" * (is_final and p < LEVEL))
