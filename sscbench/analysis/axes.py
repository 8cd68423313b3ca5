"""The parameters that vary among results, which curves, heat maps and paired tables run along."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from sscbench.analysis.groups import RunGroup
from sscbench.analysis.names import DRAWS, split_label
from sscbench.api.spec import Spec, format_value
from sscbench.data.cut import CUT_DEFAULTS
from sscbench.errors import InputError

# The one axis that is no parameter. It serves to draw a cost against the size of the data.
_SIZE = "n_samples"


@dataclass(frozen=True)
class Axis:
    """A parameter of the methods, or an option of the datasets."""

    name: str
    of_datasets: bool

    def value_of(self, group: RunGroup) -> Any:
        """The value in force, or None if it has no such parameter."""
        row = group.first
        if self.of_datasets:
            return ({_SIZE: row.n_samples} | CUT_DEFAULTS | row.dataset_params).get(self.name)
        return (row.setting | row.params).get(self.name)

    def values_among(self, groups: Sequence[RunGroup]) -> list[Any]:
        """The distinct values: numbers in rising order, and others in the order of the runs."""
        values = list({repr(v): v for v in map(self.value_of, groups)}.values())
        return sorted(set(values)) if are_numbers(values) else values


def are_numbers(values: Sequence[Any]) -> bool:
    """Whether they can stand on a scale."""
    return all(type(value) in (int, float) for value in values)


def labels_without(group: RunGroup, axes: Sequence[Axis]) -> tuple[str, str]:
    """Its method and its dataset, each less the parameters of the axes."""
    method = group.family if len(group.settings) > 1 else group.first.method_label
    labels = []
    for label, of_datasets in ((method, False), (group.first.dataset_label, True)):
        spec, dropped = split_label(label), {a.name for a in axes if a.of_datasets == of_datasets}
        kept = {k: v for k, v in spec.params.items() if k not in dropped}
        is_size = _SIZE in dropped and _SIZE not in group.first.dataset_params
        labels.append(spec.name if is_size else str(Spec(spec.name, kept)))
    return labels[0], labels[1]


def varying_axes(groups: Sequence[RunGroup]) -> list[Axis]:
    """Those along which one method or one dataset varies, the one with most values first.

    A draw of the data is an axis only if it is named.
    """
    counts = dict(_counts(groups))
    return sorted((a for a in counts if a.name not in DRAWS), key=lambda axis: -counts[axis])


def choose_axes(groups: Sequence[RunGroup], wanted: dict[str, str | None]) -> list[Axis]:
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
    groups: Sequence[RunGroup], x: str | None, y: str | None
) -> tuple[list[Axis], dict[tuple[str, str], list[RunGroup]]]:
    """The two axes, and the groups of each method and dataset."""
    axes, panels = choose_axes(groups, {"x": x, "y": y}), dict[tuple[str, str], list[RunGroup]]()
    for group in groups:
        panels.setdefault(labels_without(group, axes), []).append(group)
    if not any(all(len(a.values_among(own)) > 1 for a in axes) for own in panels.values()):
        raise InputError(
            f"No method varies in both {axes[0].name} and {axes[1].name}. Give one method a list "
            "for each."
        )
    return axes, panels


class Pairing:
    """For each method and each value of a parameter but the first: the groups without and with."""

    def __init__(self, groups: Sequence[RunGroup], name: str | None) -> None:
        self.axis = axis = choose_axes(groups, {"x": name})[0]
        # No step at all is the base, wherever it stands in the list.
        values = sorted(axis.values_among(groups), key=lambda value: value is not None)
        self.base, *self.others = map(format_value, values)
        cells = {(*labels_without(g, [axis]), format_value(axis.value_of(g))): g for g in groups}
        self.datasets = list(dict.fromkeys(dataset for _, dataset, _ in cells))
        #: The method and the value of each pair, and in turn its groups without and with.
        self.pairs, self.grid = list[tuple[str, str]](), list[list[RunGroup]]()
        for method in dict.fromkeys(method for method, _, _ in cells):
            complete = {
                value: [cells[method, dataset, value] for dataset in self.datasets]
                for value in (self.base, *self.others)
                if all((method, dataset, value) in cells for dataset in self.datasets)
            }
            if len(complete) < 2 or self.base not in complete:
                raise InputError(
                    f"{method} lacks {axis.name}={self.base} or another value on some "
                    "dataset. Give every method the same list, or leave it out."
                )
            for value in list(complete)[1:]:
                self.pairs.append((method, value))
                self.grid += [complete[self.base], complete[value]]


def _counts(groups: Sequence[RunGroup]) -> Iterator[tuple[Axis, int]]:
    """Each axis that varies, with the most values that one method or dataset takes on it."""
    kin, most = defaultdict[tuple[bool, str, str], list[RunGroup]](list), dict[Axis, int]()
    for group in groups:
        kin[True, group.origin, ""].append(group)
        # Presets and selections differ between datasets, which makes no parameter an axis.
        if len(group.settings) == 1:
            kin[False, group.first.method, group.dataset].append(group)
    for (of_datasets, _, _), members in kin.items():
        labels = (g.first.dataset_label if of_datasets else g.first.method_label for g in members)
        for name in dict.fromkeys(name for label in labels for name in split_label(label).params):
            axis = Axis(name, of_datasets)
            most[axis] = max(most.get(axis, 0), len(axis.values_among(members)))
    return ((axis, count) for axis, count in most.items() if count > 1)
