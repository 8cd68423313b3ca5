"""Rank methods over datasets, and test their differences (Demšar, 2006; Benavoli et al., 2016)."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sscbench.arrays import BoolArray, FloatArray
from sscbench.errors import InputError
from sscbench.report.arrange import Arrangement
from sscbench.report.figures import Figure
from sscbench.report.groups import Group

LEVEL = 0.05
_TIE = 1e-12


@dataclass(frozen=True)
class Standing:
    """A method's mean figure, and its average rank, of which 1 is the best."""

    method: str
    mean: float
    rank: float
    #: Datasets on which it ended as T, M or an error.
    failures: int


@dataclass(frozen=True)
class Pair:
    """The datasets on which `a` is better than `b`, equal and worse, and Wilcoxon's test."""

    a: str
    b: str
    wins: int
    ties: int
    losses: int
    p: float
    p_adjusted: float


@dataclass(frozen=True)
class Comparison:
    """`standings` are in order of rank. Friedman's test needs three methods."""

    figure: Figure
    datasets: Sequence[str]
    standings: Sequence[Standing]
    pairs: Sequence[Pair]
    friedman_p: float | None
    warnings: Sequence[str]


def compare(shown: Arrangement, figure: Figure) -> Comparison:
    """Over the datasets on which every method was tried."""
    from scipy import stats

    if figure.higher_is_better is None:
        raise InputError(f"Neither end of {figure.name} is the better. Compare another metric.")
    methods, grid, warnings = _complete_grid(shown, figure.name)
    sign = 1 if figure.higher_is_better else -1
    values = np.array([_values(groups, figure) for groups in grid.values()])
    scores = _with_ties_exact(sign * values)
    is_lost = np.array([[not group.finished for group in groups] for groups in grid.values()])
    standing = np.where(is_lost, scores.min() - abs(scores).max() - 1, scores)
    ranks = stats.rankdata(-standing, axis=1).mean(axis=0)
    order = sorted(range(len(methods)), key=lambda m: (ranks[m], -scores[:, m].mean()))
    standings = [
        Standing(methods[m], values[:, m].mean(), float(ranks[m]), _count(is_lost[:, m]))
        for m in order
    ]
    places = list(itertools.combinations(order, 2))
    gaps = [scores[:, a] - scores[:, b] for a, b in places]
    raw = [float(stats.wilcoxon(gap).pvalue) if gap.any() else 1.0 for gap in gaps]
    pairs = [
        Pair(methods[a], methods[b], _count(gap > 0), _count(gap == 0), _count(gap < 0), p, held)
        for (a, b), gap, p, held in zip(places, gaps, raw, holm(raw), strict=True)
    ]
    friedman_p = None
    if len(methods) > 2:
        is_flat = (standing == standing[:, :1]).all()
        friedman_p = 1.0 if is_flat else float(stats.friedmanchisquare(*standing.T).pvalue)
    warnings += _doubts([groups[0] for groups in grid.values()], len(pairs))
    return Comparison(figure, list(grid), standings, pairs, friedman_p, warnings)


def holm(p_values: Sequence[float]) -> list[float]:
    """Holm's step-down adjustment, in the order given."""
    order, adjusted = np.argsort(p_values, kind="stable"), np.empty(len(p_values))
    stepped = np.asarray(p_values)[order] * np.arange(len(p_values), 0, -1)
    adjusted[order] = np.minimum(np.maximum.accumulate(stepped), 1)
    return [float(p) for p in adjusted]


def _count(marks: BoolArray) -> int:
    return int(marks.sum())


def _complete_grid(
    shown: Arrangement, name: str
) -> tuple[list[str], dict[str, list[Group]], list[str]]:
    """A failure is a result. A run that was skipped, never made or has no such figure is not."""
    tried = {
        (group.dataset, group.method): group
        for group in shown.groups
        if (group.values(name) if group.finished else group.failures != ["skipped"])
    }
    methods = [m for m in shown.methods if any((d, m) in tried for d in shown.datasets)]
    absent = {group.method for group in shown.groups} - set(methods)
    warnings = [
        f"{m} is left out: it has no {name} anywhere." for m in shown.methods if m in absent
    ]
    grid = {}
    for dataset in shown.datasets:
        groups = [tried[dataset, m] for m in methods if (dataset, m) in tried]
        digests = {row.provenance.data_digest for g in groups for row in g.rows}
        if missing := [m for m in methods if (dataset, m) not in tried]:
            warnings.append(f"{dataset} is left out: it has no result for {', '.join(missing)}.")
        elif len(digests - {None}) > 1:
            warnings.append(f"{dataset} is left out: the methods saw different data by that name.")
        else:
            grid[dataset] = groups
    if len(methods) < 2 or not grid:
        need = "A comparison needs two methods, and a dataset that all were run on."
        raise InputError(" ".join([*warnings[:3], need, "Run more, or choose with -m."]))
    return methods, grid, warnings


def _values(groups: Sequence[Group], figure: Figure) -> list[float]:
    """A failed seed counts as 0, or where less is better as twice the worst on that dataset."""
    seen = [value for group in groups for value in group.values(figure.name)]
    worst = min([0.0, *seen]) if figure.higher_is_better else 2 * max(seen, default=0.0)
    return [
        (math.fsum(found := group.values(figure.name)) + worst * (len(group.rows) - len(found)))
        / len(group.rows)
        for group in groups
    ]


def _with_ties_exact(scores: FloatArray) -> FloatArray:
    """Means of the same figures in another order differ in their last bits."""
    is_tie = np.abs(scores[:, :, None] - scores[:, None]) <= _TIE * np.abs(scores[:, None])
    return np.take_along_axis(scores, is_tie.argmax(axis=2), axis=1)


def _doubts(datasets: Sequence[Group], n_pairs: int) -> list[str]:
    # Winning on all n datasets gives p = 2^(1 − n), which Holm multiplies by the number of pairs.
    needed, doubts = math.floor(math.log2(n_pairs / LEVEL)) + 2, []
    if len(datasets) < needed:
        doubts.append(
            f"Too few datasets to conclude anything: with these methods, no pair can differ at "
            f"{LEVEL:g} on fewer than {needed}, and there {'are' if datasets[1:] else 'is'} "
            f"{len(datasets)}."
        )
    if (n_sources := len({group.source for group in datasets})) < len(datasets):
        doubts.append(
            f"The {len(datasets)} datasets are cuts of only {n_sources}. The tests take them as "
            "independent, so their p-values are too small."
        )
    return doubts
