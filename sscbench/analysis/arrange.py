"""From rows to the cells that a query asks for: selected, filtered, ordered and renamed."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

from sscbench.analysis.comparability import Caveat, judge
from sscbench.analysis.groups import RunGroup, group_rows
from sscbench.analysis.metrics import TABLE_2, ReportedMetric, choose_metrics
from sscbench.analysis.names import Names, canonical, settings_in, split_label
from sscbench.analysis.query import Query, Selection
from sscbench.analysis.selection import best_settings, select
from sscbench.data.cut import CUT_DEFAULTS
from sscbench.errors import InputError, unknown_name
from sscbench.store.record import Published, Record


@dataclass(frozen=True)
class Arrangement:
    """The cells to show, under the names that the table gives them."""

    rows: Sequence[Record]
    query: Query
    methods: Sequence[str]
    datasets: Sequence[str]
    groups: Sequence[RunGroup]
    #: Every setting behind the groups, selected or not. These keep their specs as names.
    settings: Sequence[RunGroup]
    #: A paper's figures, by dataset and method.
    published: dict[tuple[str, str], Published]
    #: The ways in which the groups differ in their conditions.
    caveats: Sequence[Caveat]
    names: Names

    @cached_property
    def cells(self) -> dict[tuple[str, str], RunGroup]:
        """The groups by dataset and method."""
        return {(group.dataset, group.method): group for group in self.groups}

    def metrics(self, default: Sequence[str] = ("accuracy",)) -> list[ReportedMetric]:
        """Those that the query asks for, or else the `default` ones."""
        return self.metrics_named([*self.query.block, *self.query.metric] or default)

    def block_metrics(self) -> list[ReportedMetric]:
        """Table 2's metrics or the query's blocks, and then its further metrics."""
        return self.metrics_named([*(self.query.block or TABLE_2), *self.query.metric])

    def metrics_named(self, names: Sequence[str]) -> list[ReportedMetric]:
        """These metrics, with the titles that the query gives them."""
        found = choose_metrics([row for group in self.groups for row in group.rows], (), names)
        return [replace(m, title=self.names.given.get(m.name, m.title)) for m in found]

    @cached_property
    def time_metric(self) -> ReportedMetric:
        """The running time. It is calibrated if the runs are from several machines and allow it."""
        origins = [row.provenance for group in self.groups for row in group.timed]
        is_mixed = len({each.machine for each in origins}) > 1
        is_calibrated = is_mixed and all(each.calibration for each in origins)
        return self.metrics_named(["time_calibrated" if is_calibrated else "time_total"])[0]

    def caveats_of(self, metrics: Sequence[ReportedMetric]) -> list[Caveat]:
        """Those that matter to any of these metrics."""
        return [c for c in self.caveats if any(c.affects(metric.name) for metric in metrics)]

    def on(self, datasets: Collection[str]) -> Arrangement:
        """The same selection, on only some of its datasets."""
        groups = [group for group in self.groups if group.dataset in datasets]
        return replace(
            self,
            datasets=[name for name in self.datasets if name in datasets],
            groups=groups,
            published={cell: p for cell, p in self.published.items() if cell[0] in datasets},
            caveats=[caveat for caveat in self.caveats if caveat.touches(groups)],
        )

    def with_grids(self) -> Arrangement:
        """A store may hold a grid beside tuned rows. It stays whole unless the query selects."""
        untuned = [group for group in self.settings if group.first.tuning.step is None]
        is_reduced = any(group.selection for group in self.groups) and not self.query.select
        if is_reduced and not self.query.best and any(group.first.setting for group in untuned):
            return replace(self, groups=untuned, caveats=judge(untuned))
        return self

    def other_selections(self) -> dict[Selection, Arrangement]:
        """The same query under each other selection that the rows allow."""
        has_choice = len({(g.family, g.dataset) for g in self.settings}) < len(self.settings)
        allowed, found = list(Selection) if has_choice else [], {}
        if any(group.transferred for group in self.settings):  # it is never chosen again on these
            allowed = [Selection.DEFAULT, Selection.TRANSFER]
        for selection in allowed:
            with suppress(InputError):
                if self.query.best or selection != self.groups[0].selection:
                    query = replace(self.query, best=False, select=selection)
                    found[selection] = arrange(self.rows, query, selection)
        return found


def selection_in_force(rows: Sequence[Record], query: Query) -> Selection | None:
    """Tuned rows are too many to show side by side, so they start from their defaults.

    If every method has a setting from `--settings-from`, they start from those.
    """
    if query.select or query.best or all(row.tuning.step is None for row in rows):
        return query.select
    carried = {row.tuning.family for row in rows if row.tuning.carried}
    is_carried = all(row.tuning.family in carried for row in rows)
    return Selection.TRANSFER if is_carried else Selection.DEFAULT


def arrange(rows: Sequence[Record], query: Query, selection: Selection | None) -> Arrangement:
    """Datasets are filtered after the selection, since a transfer draws on all of them."""
    if not rows:
        raise InputError("There are no results to report. Run a campaign first.")
    settings = group_rows(rows)
    quoted = {method for _, method in _published(settings)}
    method_places = _places(settings, query.methods, "method", also_known=quoted)
    if not (settings := list(method_places)):
        raise InputError("Those methods are only quoted. Add one that was run.")
    groups = select(settings, selection) if selection else settings
    groups = best_settings(groups) if query.best else groups
    datasets = {g.dataset: n for g, n in _places(settings, query.datasets, "dataset").items()}
    groups, settings = ([g for g in each if g.dataset in datasets] for each in (groups, settings))
    by_rows = {id(group.rows): place for group, place in method_places.items()}
    methods = {group.method: by_rows[id(group.rows)] for group in groups}
    for _, method in (published := _published(groups)):
        if not query.methods or method in query.methods:
            methods.setdefault(method, query.methods.index(method) if query.methods else 0)
    names = Names.read(query.rename, rows, "--rename")
    method_of, dataset_of = _renamed(methods, names), _renamed(datasets, names)
    groups = [replace(g, method=method_of[g.method], dataset=dataset_of[g.dataset]) for g in groups]
    return Arrangement(
        rows,
        query,
        list(method_of.values()),
        list(dataset_of.values()),
        groups,
        [replace(group, dataset=dataset_of[group.dataset]) for group in settings],
        {(dataset_of[d], method_of[m]): p for (d, m), p in published.items() if m in method_of},
        judge(groups),
        names,
    )


def _published(groups: Sequence[RunGroup]) -> dict[tuple[str, str], Published]:
    """The figures of the cells, and those quoted for methods that were not run."""
    found = {(g.dataset, g.method): g.first.published for g in groups if g.first.published}
    for group in groups:
        for method, figures in (group.first.quoted_figures or {}).items():
            found.setdefault((group.dataset, method), figures or Published())
    return found


def _places(
    groups: Sequence[RunGroup], wanted: Sequence[str], kind: str, also_known: Collection[str] = ()
) -> dict[RunGroup, int]:
    """The groups that are wanted, each with the place of the first name that it answers to."""
    names = {
        g: {g.method, g.family, g.first.method}
        if kind == "method"
        else {g.dataset, g.origin, g.first.dataset}
        for g in groups
    }
    known = set(also_known).union(*names.values())
    places = {} if wanted else dict.fromkeys(groups, 0)
    for place, typed in enumerate(wanted):
        if (name := typed if typed in known else canonical(typed)) in known:
            chosen = [group for group in groups if name in names[group]]
        elif not (chosen := _in_grid(groups, typed, kind)):
            raise unknown_name(f"{kind} in these results", name, known)
        places = dict.fromkeys(chosen, place) | places
    return {group: places[group] for group in groups if group in places}


def _in_grid(groups: Sequence[RunGroup], text: str, kind: str) -> list[RunGroup]:
    """The groups of a grid as it was typed for the run. A dataset's label leaves out defaults."""
    specs, chosen = settings_in(text), []
    for group in groups:
        row = group.first
        own = split_label(row.method_label if kind == "method" else row.dataset_label)
        in_force = row.params if kind == "method" else CUT_DEFAULTS | row.dataset_params
        for spec in (spec for spec in specs if spec.name == own.name):
            is_match = spec.params.items() <= {**in_force, **own.params}.items()
            chosen += [group] if is_match and own.params.keys() <= spec.params.keys() else []
    return chosen


def _renamed(places: dict[str, int], names: Names) -> dict[str, str]:
    """The name of each label, in the order of their places."""
    table = {label: names.of(label, places) for label in sorted(places, key=places.__getitem__)}
    if len(set(table.values())) < len(table):
        raise InputError("--rename gives two columns or lines one name. Choose another.")
    return table
