"""The parameters that vary among results, which curves, heat maps and paired tables run along."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from sscbench.analysis.arrange import Arrangement
from sscbench.analysis.groups import Group
from sscbench.analysis.names import split_label
from sscbench.api.spec import Spec
from sscbench.data.cut import CUT_DEFAULTS
from sscbench.errors import InputError

# These only choose another draw of the same data, so they are an axis only if they are named.
_DRAWS = ("seed", "cut_seed", "trials")
# The one axis that is no parameter. It serves to draw a cost against the size of the data.
_SIZE = "n_samples"


@dataclass(frozen=True)
class Axis:
    """A parameter of the methods, or an option of the datasets."""

    name: str
    of_datasets: bool

    def value_of(self, group: Group) -> Any:
        """The value in force, or None if it has no such parameter."""
        row = group.rows[0]
        if self.of_datasets:
            return ({_SIZE: row.n_samples} | CUT_DEFAULTS | row.dataset_params).get(self.name)
        return (row.setting | row.params).get(self.name)

    def values_among(self, groups: Sequence[Group]) -> list[Any]:
        """The distinct values: numbers in rising order, and others in the order of the runs."""
        values = list({repr(v): v for v in map(self.value_of, groups)}.values())
        return sorted(set(values)) if are_numbers(values) else values


def are_numbers(values: Sequence[Any]) -> bool:
    """Whether they can stand on a scale."""
    return all(type(value) in (int, float) for value in values)


def groups_to_vary(shown: Arrangement, is_selected: bool) -> Sequence[Group]:
    """A store may hold a grid beside tuned rows. It stays whole unless the user selects."""
    untuned = [group for group in shown.settings if group.tuning_step is None]
    has_grid = any(group.rows[0].setting for group in untuned)
    is_reduced = any(group.selection for group in shown.groups)
    return untuned if is_reduced and has_grid and not is_selected else shown.groups


def labels_without(group: Group, axes: Sequence[Axis]) -> tuple[str, str]:
    """Its method and its dataset, each less the parameters of the axes."""
    method = group.family if len(group.settings) > 1 else group.setting
    labels = []
    for label, of_datasets in ((method, False), (group.rows[0].dataset_label, True)):
        spec, dropped = split_label(label), {a.name for a in axes if a.of_datasets == of_datasets}
        kept = {k: v for k, v in spec.params.items() if k not in dropped}
        is_size = _SIZE in dropped and _SIZE not in group.rows[0].dataset_params
        labels.append(spec.name if is_size else str(Spec(spec.name, kept)))
    return labels[0], labels[1]


def varying_axes(groups: Sequence[Group]) -> list[Axis]:
    """Those along which one method or one dataset varies, the one with most values first."""
    counts = dict(_counts(groups))
    return sorted((a for a in counts if a.name not in _DRAWS), key=lambda axis: -counts[axis])


def choose_axes(groups: Sequence[Group], wanted: dict[str, str | None]) -> list[Axis]:
    """An axis for each key, such as `x`: the one that it names, or else the next that varies."""
    known = {axis.name: axis for axis, _ in _counts(groups)}
    free = [axis for axis in varying_axes(groups) if axis.name not in wanted.values()]
    axes = []
    for key, name in wanted.items():
        if name == _SIZE and name not in known:
            axes.append(Axis(_SIZE, of_datasets=True))
        elif name is not None and (name not in known or known[name] in axes):
            others = ", ".join(k for k in known if known[k] not in axes) or "(none)"
            raise InputError(f"{key} = {name!r} is not free to vary here. Choose from: {others}.")
        elif name is None and not free:
            count = "two parameters" if len(wanted) > 1 else "a parameter"
            raise InputError(
                f"This kind needs {count} of the methods or datasets with several values. "
                "Give a list, as in tsc[n_neighbors=[3,6]] or orl[add_noise=[0,0.5]]."
            )
        else:
            axes.append(known[name] if name else free.pop(0))
    return axes


def heatmap_panels(
    groups: Sequence[Group], x: str | None, y: str | None
) -> tuple[list[Axis], dict[tuple[str, str], list[Group]]]:
    """The two axes, and the groups of each method and dataset."""
    axes, panels = choose_axes(groups, {"x": x, "y": y}), dict[tuple[str, str], list[Group]]()
    for group in groups:
        panels.setdefault(labels_without(group, axes), []).append(group)
    if not any(all(len(a.values_among(own)) > 1 for a in axes) for own in panels.values()):
        raise InputError(
            f"No method varies in both {axes[0].name} and {axes[1].name}. Give one method a list "
            "for each."
        )
    return axes, panels


def _counts(groups: Sequence[Group]) -> Iterator[tuple[Axis, int]]:
    """Each axis that varies, with the most values that one method or dataset takes on it."""
    kin, most = defaultdict[tuple[bool, str, str], list[Group]](list), dict[Axis, int]()
    for group in groups:
        kin[True, group.origin, ""].append(group)
        # Presets and selections differ between datasets, which makes no parameter an axis.
        if len(group.settings) == 1:
            kin[False, group.rows[0].method, group.dataset].append(group)
    for (of_datasets, _, _), members in kin.items():
        labels = (g.rows[0].dataset_label if of_datasets else g.setting for g in members)
        for name in dict.fromkeys(name for label in labels for name in split_label(label).params):
            axis = Axis(name, of_datasets)
            most[axis] = max(most.get(axis, 0), len(axis.values_among(members)))
    return ((axis, count) for axis, count in most.items() if count > 1)
