"""Every method with and without one step, and the paired test of the difference."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sscbench.analysis.arrange import Arrangement
from sscbench.analysis.axes import Axis, choose_axes, groups_to_vary, labels_without
from sscbench.analysis.comparability import judge
from sscbench.analysis.comparison import Pair, doubts_about, paired_tests, tests_within
from sscbench.analysis.groups import Group
from sscbench.analysis.metrics import Figure
from sscbench.analysis.statistics import LEVEL
from sscbench.api.spec import format_value
from sscbench.errors import InputError
from sscbench.host.units import counted
from sscbench.report.tables.comparison import mean_cell
from sscbench.report.tables.model import NO_FIGURE, Block, Cell, Line, Table
from sscbench.report.tables.results import cell_of, table_of, with_best
from sscbench.report.view import View


class Pairing:
    """For each method and each value of a parameter but the first: the groups without and with."""

    def __init__(self, groups: Sequence[Group], name: str | None) -> None:
        self.axis: Axis = choose_axes(groups, {"x": name})[0]
        # No step at all is the base, wherever it stands in the list.
        values = sorted(self.axis.values_among(groups), key=lambda value: value is not None)
        self.base, *self.others = map(format_value, values)
        cells = {
            (*labels_without(g, [self.axis]), format_value(self.axis.value_of(g))): g
            for g in groups
        }
        self.datasets = list(dict.fromkeys(dataset for _, dataset, _ in cells))
        self.pairs: dict[tuple[str, str], list[tuple[Group, Group]]] = {}
        for method in dict.fromkeys(method for method, _, _ in cells):
            complete = [
                value
                for value in (self.base, *self.others)
                if all((method, dataset, value) in cells for dataset in self.datasets)
            ]
            if len(complete) < 2 or complete[0] != self.base:
                raise InputError(
                    f"{method} lacks {self.axis.name}={self.base} or another value on some "
                    "dataset. Give every method the same list, or leave it out."
                )
            for value in complete[1:]:
                self.pairs[method, value] = [
                    (cells[method, d, self.base], cells[method, d, value]) for d in self.datasets
                ]


def paired_table(shown: Arrangement, view: View) -> Table:
    """A line per method. The test is over the datasets, or on one over its trials or seeds."""
    groups = groups_to_vary(shown, is_selected=bool(view.select or view.best))
    pairing, figures = Pairing(groups, view.x), shown.figures(view, ["accuracy"])
    shown, names = replace(shown, groups=groups, caveats=judge(groups)), shown.names
    methods = [method for method, _ in pairing.pairs]
    with_step = names.of(pairing.others[0]) if len(pairing.others) == 1 else "other"
    headings = ("without", "with") if pairing.base == "none" else (pairing.base, with_step)
    levels = [(names.in_words(d, pairing.datasets), h) for d in pairing.datasets for h in headings]
    levels += [("Paired", heading) for heading in ("change", "better", "worse", "p")]
    blocks, unit = [], "datasets"
    for figure in figures:
        tests, unit = _tests(pairing, figure)
        lines = []
        for ((method, value), pairs), test in zip(pairing.pairs.items(), tests, strict=True):
            cells = [
                cell
                for pair in pairs
                for cell in with_best(
                    [cell_of(figure, g, [figure.name], shown.caveats) for g in pair], figure
                )
            ]
            label = names.of(method, methods) + (f", {value}" if len(pairing.others) > 1 else "")
            lines.append(Line(label, [*cells, *_test_cells(test, figure)]))
        blocks.append(Block.in_levels(figure.title, levels, lines))
    table = table_of(blocks, shown, figures)
    note = (
        f"The change is the mean over {unit}, ± its {1 - LEVEL:.0%} interval. p is Wilcoxon's, "
        f"with Holm's correction for {counted(len(pairing.pairs), 'pair')}; * is under {LEVEL:g}."
    )
    firsts = [first for first, _ in next(iter(pairing.pairs.values()))]
    return replace(
        table,
        subject=f"The effect of {names.of(pairing.axis.name)}={', '.join(pairing.others)}.",
        legend=f"{table.legend} {note}",
        notes=[note, *table.notes],
        warnings=doubts_about(firsts, len(pairing.pairs)) if unit == "datasets" else [],
    )


def _tests(pairing: Pairing, figure: Figure) -> tuple[Sequence[Pair], str]:
    """The test of each pair, and what its units are."""
    columns = [side for pairs in pairing.pairs.values() for side in zip(*pairs, strict=True)]
    tested = [(place + 1, place) for place in range(0, len(columns), 2)]
    if len(pairing.datasets) == 1:
        if within := tests_within([side[0] for side in columns], figure, tested):
            return within.pairs, f"{within.unit}s"
    found = np.array([[group.mean(figure.name) for group in side] for side in columns], float).T
    return paired_tests(found, [side[0].method for side in columns], tested, figure), "datasets"


def _test_cells(test: Pair, figure: Figure) -> list[Cell]:
    """Only the units on which both sides finished count towards the change."""
    if not test.n_finished:
        return [Cell(NO_FIGURE)] * 4
    p = max(test.p_adjusted, test.p_finished_adjusted)
    return [
        mean_cell(test.difference_finished, test.interval_finished, figure),
        Cell(str(test.wins), test.wins),
        Cell(str(test.losses), test.losses),
        Cell(f"{p:.2g}", p, mark="*" if test.significant else ""),
    ]
