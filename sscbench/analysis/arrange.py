"""From rows to the cells that a view shows: selected, chosen, ordered and renamed."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from sscbench.analysis.comparability import Caveat, judge
from sscbench.analysis.groups import Group, group_rows, published_figures
from sscbench.analysis.metrics import Figure, choose_metrics
from sscbench.analysis.names import Names, canonical, settings_in, split_label
from sscbench.analysis.query import Query, Selection
from sscbench.analysis.selection import best_settings, select
from sscbench.data.cut import CUT_DEFAULTS
from sscbench.errors import InputError, unknown_name
from sscbench.store.record import Published, Record

_Cell = tuple[str, str]


@dataclass(frozen=True)
class Arrangement:
    """The cells to show, under the names that the table gives them. `settings` keep their specs."""

    methods: Sequence[str]
    datasets: Sequence[str]
    groups: Sequence[Group]
    #: Every setting behind the groups, selected or not.
    settings: Sequence[Group]
    #: A paper's figures, by dataset and method.
    published: dict[_Cell, Published]
    #: The ways in which the groups differ in their conditions.
    caveats: Sequence[Caveat]
    names: Names

    def figures(self, view: Query, usual: Sequence[str] = ()) -> list[Figure]:
        """Those that the view asks for, or the `usual` ones. If none are, Table 2's lead."""
        rows = [row for group in self.groups for row in group.rows]
        asked = [*view.block, *view.metric]
        found = (
            choose_metrics(rows, (), asked or usual)
            if usual
            else choose_metrics(rows, view.metric, view.block)
        )
        return [replace(f, title=self.names.given.get(f.name, f.title)) for f in found]

    @property
    def time_figure(self) -> Figure:
        """The running time. It is calibrated if the runs are from several machines and allow it."""
        origins = [row.provenance for group in self.groups for row in group.timed]
        is_mixed = len({each.machine for each in origins}) > 1
        is_calibrated = is_mixed and all(each.calibration for each in origins)
        return self.figures(Query(), ["time_calibrated" if is_calibrated else "time_total"])[0]

    def caveats_of(self, figures: Sequence[str]) -> list[Caveat]:
        """Those that matter to any of these figures."""
        return [caveat for caveat in self.caveats if any(map(caveat.affects, figures))]


def selection_in_force(rows: Sequence[Record], view: Query) -> Selection | None:
    """Tuned rows are too many to show side by side, so they start from their defaults.

    If every method has a setting from `--settings-from`, they start from those.
    """
    is_tuned = any(row.tuning.step is not None for row in rows)
    if view.select or view.best or not is_tuned:
        return view.select
    carried = {row.tuning.family for row in rows if row.tuning.carried}
    is_carried = all(row.tuning.family in carried for row in rows)
    return Selection.TRANSFER if is_carried else Selection.DEFAULT


def selections_allowed(shown: Arrangement) -> list[Selection]:
    """A setting that was carried from other data is never chosen again on these."""
    if any(group.carried for group in shown.settings):
        return [Selection.DEFAULT, Selection.TRANSFER]
    cells = [(group.family, group.dataset) for group in shown.settings]
    return list(Selection) if len(set(cells)) < len(cells) else []


def arrange(rows: Sequence[Record], view: Query, selection: Selection | None) -> Arrangement:
    """Datasets are chosen after the selection, since a transfer draws on all of them."""
    if not rows:
        raise InputError("There are no results to report. Run a campaign first.")
    settings = group_rows(rows)
    quoted = {method for _, method in published_figures(settings)}
    ranks = _ranks(settings, view.methods, "method", _method_names, also_known=quoted)
    settings = [group for group in settings if group in ranks]
    if not settings:
        raise InputError("Those methods are only quoted. Add one that was run.")
    groups = select(settings, selection) if selection else settings
    groups = best_settings(groups) if view.best else groups
    places = _ranks(settings, view.datasets, "dataset", _dataset_names, also_known=set())
    dataset_place = {group.dataset: place for group, place in places.items()}
    groups, settings = (
        [g for g in each if g.dataset in dataset_place] for each in (groups, settings)
    )
    by_rows = {id(group.rows): rank for group, rank in ranks.items()}
    method_place = {group.method: by_rows[id(group.rows)] for group in groups}
    published = published_figures(groups)
    for _, method in published:
        if not view.methods or method in view.methods:
            method_place.setdefault(method, view.methods.index(method) if view.methods else 0)
    methods, datasets = (
        sorted(each, key=each.__getitem__) for each in (method_place, dataset_place)
    )
    names = Names.read(view.rename, rows, "--rename")
    new_method, new_dataset = _renamed(methods, names), _renamed(datasets, names)
    groups = [
        replace(g, method=new_method[g.method], dataset=new_dataset[g.dataset]) for g in groups
    ]
    return Arrangement(
        [new_method[name] for name in methods],
        [new_dataset[name] for name in datasets],
        groups,
        [replace(group, dataset=new_dataset[group.dataset]) for group in settings],
        {
            (new_dataset[d], new_method[m]): each
            for (d, m), each in published.items()
            if m in new_method
        },
        judge(groups),
        names,
    )


def _method_names(group: Group) -> set[str]:
    return {group.method, group.family, group.rows[0].method}


def _dataset_names(group: Group) -> set[str]:
    return {group.dataset, group.origin, group.rows[0].dataset}


def _ranks(
    groups: Sequence[Group],
    wanted: Sequence[str],
    kind: str,
    names_of: Callable[[Group], set[str]],
    also_known: set[str],
) -> dict[Group, int]:
    """The groups that are wanted, each with the place of the first name that it answers to."""
    names = {group: names_of(group) for group in groups}
    known = also_known.union(*names.values())
    ranks = {} if wanted else dict.fromkeys(groups, 0)
    for place, name in enumerate(wanted):
        if (name := name if name in known else canonical(name)) in known:
            chosen = {group for group in groups if name in names[group]}
        elif not (chosen := _in_grid(groups, wanted[place], kind)):
            raise unknown_name(f"{kind} in these results", name, known)
        ranks = dict.fromkeys(chosen, place) | ranks
    return {group: ranks[group] for group in groups if group in ranks}


def _in_grid(groups: Sequence[Group], text: str, kind: str) -> set[Group]:
    """The groups of a grid as it was typed for the run. A dataset's label leaves out defaults."""
    specs, chosen = [split_label(spec) for spec in settings_in(text)], set()
    for group in groups:
        row = group.rows[0]
        own = split_label(row.method_label if kind == "method" else row.dataset_label)
        in_force = row.params if kind == "method" else CUT_DEFAULTS | row.dataset_params
        values = {**in_force, **own.params}
        for spec in specs:
            is_match = all(k in values and values[k] == v for k, v in spec.params.items())
            if is_match and spec.name == own.name and own.params.keys() <= spec.params.keys():
                chosen.add(group)
    return chosen


def _renamed(labels: Sequence[str], names: Names) -> dict[str, str]:
    table = {label: names.of(label, labels) for label in labels}
    if len(set(table.values())) < len(table):
        raise InputError("--rename gives two columns or lines one name. Choose another.")
    return table
