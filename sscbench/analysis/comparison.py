"""Rank methods over datasets, and test their differences (Demšar, 2006; Benavoli et al., 2016)."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from sscbench.analysis.arrange import Arrangement
from sscbench.analysis.comparability import Caveat, marks_of
from sscbench.analysis.groups import Group
from sscbench.analysis.metrics import Figure
from sscbench.analysis.statistics import (
    LEVEL,
    are_tied,
    differences,
    holm,
    interval_of_mean,
    signed_rank_p,
    signed_rank_sum,
)
from sscbench.arrays import BoolArray, FloatArray
from sscbench.errors import InputError, unknown_name

# A method that failed on a larger share of the datasets is listed apart, since its mean and its
# rank then say more about its cost than about its accuracy.
MAX_FAILED_SHARE = 0.1


@dataclass(frozen=True)
class Standing:
    """A method's mean figure, and its average rank, of which 1 is the best."""

    method: str
    mean: float
    rank: float
    #: The confidence interval of the mean, for datasets like these.
    interval: tuple[float, float] | None
    #: The datasets on which at least one of its seeds ended as T, M or an error.
    failures: int
    #: The datasets on which it has a figure, its mean there, and that of the methods not `apart`.
    n_finished: int
    mean_finished: float | None
    others_mean_there: float | None
    apart: bool
    marks: str
    #: Against every other method, on every dataset.
    wins: int
    ties: int
    losses: int


@dataclass(frozen=True)
class Pair:
    """On how many datasets `a` is better than `b`, equal and worse, and whether that is chance."""

    a: str
    b: str
    wins: int
    ties: int
    losses: int
    p: float
    p_adjusted: float
    #: The same test on the datasets where both have a figure.
    n_finished: int
    p_finished: float
    p_finished_adjusted: float
    #: Whether both tests find a difference, and the same one.
    significant: bool
    #: The mean of `a` less that of `b`, with its confidence interval; then where both finished.
    difference: float
    interval: tuple[float, float] | None
    difference_finished: float | None
    interval_finished: tuple[float, float] | None


@dataclass(frozen=True)
class Within:
    """Tests on a single dataset, whose units are its trials or its seeds."""

    dataset: str
    unit: str
    count: int
    pairs: Sequence[Pair]


@dataclass(frozen=True)
class Comparison:
    """`standings` are in order of rank. Friedman's test needs three methods."""

    figure: Figure
    datasets: Sequence[str]
    standings: Sequence[Standing]
    pairs: Sequence[Pair]
    friedman_p: float | None
    warnings: Sequence[str]
    caveats: Sequence[Caveat]
    within: Within | None


def compare(shown: Arrangement, figure: Figure, against: str | None = None) -> Comparison:
    """Compare over the datasets on which every method was tried.

    All pairs are tested, or only those of `against`. The p-values are corrected for that many.
    """
    from scipy import stats

    if figure.higher_is_better is None:
        raise InputError(f"Neither end of {figure.name} is the better. Compare another metric.")
    methods, grid, warnings = _complete_grid(shown, figure.name)
    if against is not None and against not in methods:
        raise unknown_name("method for --against", against, methods)
    found = np.array([[g.mean(figure.name) for g in groups] for groups in grid.values()], float)
    values, is_lost = _with_failures_as_worst(found, figure), np.isnan(found)
    leads = _leads(values, figure)
    # A failure ranks below even a figure of 0. Ties share their mean rank.
    either_lost = is_lost[:, :, None] | is_lost[:, None]
    ranked = np.where(either_lost, 1.0 * is_lost[:, None] - is_lost[:, :, None], leads)
    places = (len(methods) + 1 - ranked.sum(axis=2)) / 2
    ranks, sign = places.mean(axis=0), 1 if figure.higher_is_better else -1
    order = sorted(range(len(methods)), key=lambda m: (ranks[m], -sign * values[:, m].mean()))

    failures = np.array([[bool(g.failures) for g in groups] for groups in grid.values()]).sum(
        axis=0
    )
    is_apart = failures > MAX_FAILED_SHARE * len(grid)
    standings = [
        Standing(
            method=methods[m],
            mean=float(values[:, m].mean()),
            rank=float(ranks[m]),
            interval=interval_of_mean(values[:, m]),
            failures=int(failures[m]),
            n_finished=_count(~is_lost[:, m]),
            mean_finished=_mean(found[:, m]),
            others_mean_there=_mean(
                found[~is_lost[:, m]][:, ~is_apart & (np.arange(len(methods)) != m)]
            ),
            apart=bool(is_apart[m]),
            marks=marks_of((groups[m] for groups in grid.values()), figure.name, shown.caveats),
            wins=_count(leads[:, m] > 0),
            ties=_count(leads[:, m] == 0) - len(grid),
            losses=_count(leads[:, m] < 0),
        )
        for m in order
    ]
    tested = list(itertools.combinations(order, 2))
    if against is not None:
        tested = [(methods.index(against), m) for m in order if methods[m] != against]
    friedman_p = None
    if len(methods) > 2:
        is_flat = (places == places[:, :1]).all()
        friedman_p = 1.0 if is_flat else float(stats.friedmanchisquare(*places.T).pvalue)
    within = tests_within(next(iter(grid.values())), figure, tested) if len(grid) == 1 else None
    if within is None:
        warnings += doubts_about([groups[0] for groups in grid.values()], len(tested))
    return Comparison(
        figure=figure,
        datasets=list(grid),
        standings=standings,
        pairs=paired_tests(found, methods, tested, figure),
        friedman_p=friedman_p,
        warnings=warnings,
        caveats=[caveat for caveat in shown.caveats if caveat.affects(figure.name)],
        within=within,
    )


def paired_tests(
    found: FloatArray, methods: Sequence[str], tested: Sequence[tuple[int, int]], figure: Figure
) -> list[Pair]:
    """`found` has a row per unit and a column per method, with NaN where the method failed."""
    values, sign = _with_failures_as_worst(found, figure), 1 if figure.higher_is_better else -1
    pairs, agree = [], []
    for a, b in tested:
        gaps = differences(values[:, a], values[:, b])
        finished = gaps[~np.isnan(found[:, [a, b]]).any(axis=1)]
        agree.append(signed_rank_sum(gaps) * signed_rank_sum(finished) > 0)
        pairs.append(
            Pair(
                methods[a],
                methods[b],
                wins=_count(sign * gaps > 0),
                ties=_count(gaps == 0),
                losses=_count(sign * gaps < 0),
                p=signed_rank_p(gaps),
                p_adjusted=1.0,
                n_finished=len(finished),
                p_finished=signed_rank_p(finished),
                p_finished_adjusted=1.0,
                significant=False,
                difference=float(gaps.mean()),
                interval=interval_of_mean(gaps),
                difference_finished=_mean(finished),
                interval_finished=interval_of_mean(finished),
            )
        )
    adjusted = zip(holm([p.p for p in pairs]), holm([p.p_finished for p in pairs]), strict=True)
    for index, (overall, where_finished) in enumerate(adjusted):
        if pairs[index].n_finished == len(found):  # then the two tests are one
            where_finished = overall
        pairs[index] = replace(
            pairs[index],
            p_adjusted=overall,
            p_finished_adjusted=where_finished,
            significant=agree[index] and max(overall, where_finished) < LEVEL,
        )
    return pairs


def tests_within(
    groups: Sequence[Group], figure: Figure, tested: Sequence[tuple[int, int]]
) -> Within | None:
    """Trials are paired by their draw of the data. With none, runs are paired by their seed."""
    by_unit: list[Mapping[float, float | None]] = [group.by_trial(figure.name) for group in groups]
    unit, shared = "trial", sorted({trial for each in by_unit for trial in each})
    if len(shared) < 2:
        by_unit = [{row.seed or 0: row.figure(figure.name) for row in g.finished} for g in groups]
        unit = "seed"
        shared = sorted(set.intersection(*({row.seed or 0 for row in g.rows} for g in groups)))
    if len(shared) < 2:
        return None
    found = np.array([[each.get(number) for each in by_unit] for number in shared], float)
    pairs = paired_tests(found, [group.method for group in groups], tested, figure)
    return Within(groups[0].dataset, unit, len(shared), pairs)


def _with_failures_as_worst(found: FloatArray, figure: Figure) -> FloatArray:
    """A failure counts as 0, or where less is better as twice the worst figure in its row."""
    known = np.nan_to_num(found)
    worst = np.minimum(known.min(axis=1), 0) if figure.higher_is_better else 2 * known.max(axis=1)
    return np.where(np.isnan(found), worst[:, None], found)


def _leads(values: FloatArray, figure: Figure) -> FloatArray:
    """For each dataset and pair of methods, 1 if the first is better, 0 or −1 otherwise."""
    first, second = values[:, :, None], values[:, None]
    signs = np.where(are_tied(first, second), 0.0, np.sign(first - second))
    return signs if figure.higher_is_better else -signs


def _mean(values: FloatArray) -> float | None:
    known = values[~np.isnan(values)]
    return float(known.mean()) if known.size else None


def _count(marks: BoolArray) -> int:
    return int(marks.sum())


def have_same_data(groups: Sequence[Group]) -> bool:
    """Whether the cells of one dataset all saw the same data, as far as their rows say."""
    return len({row.provenance.data_digest for g in groups for row in g.rows_behind} - {None}) < 2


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
        if missing := [m for m in methods if (dataset, m) not in tried]:
            warnings.append(f"{dataset} is left out: it has no result for {', '.join(missing)}.")
        elif not have_same_data(groups):
            warnings.append(f"{dataset} is left out: the methods saw different data by that name.")
        else:
            grid[dataset] = groups
    if len(methods) < 2 or not grid:
        need = "A comparison needs two methods, and a dataset that all were run on."
        raise InputError(" ".join([*warnings[:3], need, "Run more, or choose with -m."]))
    return methods, grid, warnings


def doubts_about(datasets: Sequence[Group], n_pairs: int) -> list[str]:
    """Why tests over these datasets may say less than they seem to."""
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
