"""From rows to the cells that a view shows: selected, chosen, ordered and renamed."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from sscbench.api.spec import parse_spec
from sscbench.errors import InputError, unknown_name
from sscbench.report.comparability import Caveat, judge
from sscbench.report.groups import Group, group_rows, published_figures
from sscbench.report.selection import best_settings, select
from sscbench.report.view import Selection, View
from sscbench.store.record import Published, Record

_RENAMING = re.compile(r"([^=\[]+(?:\[.*\])?)=(.+)", re.DOTALL)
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

    def caveats_of(self, figures: Sequence[str]) -> list[Caveat]:
        """Those that matter to any of these figures."""
        return [caveat for caveat in self.caveats if any(map(caveat.affects, figures))]


def selection_in_force(rows: Sequence[Record], view: View) -> Selection | None:
    """Tuned rows are too many to show side by side, so they start from their defaults."""
    if view.best and view.select:
        raise InputError("A table has one selection. Give --best or --select, and not both.")
    is_tuned = any(row.tuning.step is not None for row in rows)
    return view.select or (Selection.DEFAULT if is_tuned and not view.best else None)


def arrange(rows: Sequence[Record], view: View, selection: Selection | None) -> Arrangement:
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
    new_method, new_dataset = _new_names(view.rename, methods, datasets)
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
        if (name := name if name in known else _canonical(name)) not in known:
            raise unknown_name(f"{kind} in these results", name, known)
        ranks = {group: place for group in groups if name in names[group]} | ranks
    return {group: ranks[group] for group in groups if group in ranks}


def _canonical(text: str) -> str:
    try:
        return str(parse_spec(text))
    except InputError:
        return text


def _new_names(
    renamings: Sequence[str], methods: Sequence[str], datasets: Sequence[str]
) -> list[dict[str, str]]:
    """A bare name stands for the one label that has it."""
    tables = [{name: name for name in names} for names in (methods, datasets)]
    for text in renamings:
        if not (match := _RENAMING.fullmatch(text)):
            raise InputError(f"Cannot read --rename {text!r}. Write OLD=NEW, such as mine=Ours.")
        found = [
            (t, name) for t in tables for name in t if name in (match[1], _canonical(match[1]))
        ]
        found = found or [
            (t, n) for t in tables for n in t if re.split(r"\[| \(", n)[0] == match[1]
        ]
        if len(found) != 1:
            raise unknown_name("label for --rename", match[1], [*methods, *datasets])
        found[0][0][found[0][1]] = match[2]
    for table in tables:
        if len(set(table.values())) < len(table):
            raise InputError("--rename gives two columns or lines one name. Choose another.")
    return tables
