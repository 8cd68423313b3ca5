"""Choose one setting of each method on each dataset, and say how."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace

from sscbench.analysis.groups import Group
from sscbench.analysis.query import Selection
from sscbench.errors import InputError
from sscbench.host.units import counted, listed

#: The settings of one family, by dataset.
Rivals = dict[str, list[Group]]
_MEANINGS = {
    "default": "each method runs at its default",
    "label-free": "each setting was chosen by a score that sees no labels",
    "transfer": "each setting is the most accurate on the other datasets",
    "oracle": "each setting was chosen with the true labels",
}


def select(settings: Sequence[Group], selection: Selection) -> list[Group]:
    """A group for each family and dataset. Ties go to the earlier setting."""
    families = _families(settings, lambda group: group.family)
    for rivals in families.values():
        if any(group.tuning_step is not None for found in rivals.values() for group in found):
            # Settings that were run besides would give this method more tries than the others.
            for found in rivals.values():
                found[:] = [g for g in found if g.tuning_step is not None or g.is_default] or found
    chosen = {}
    for family, rivals in families.items():
        is_one = len({group.setting for found in rivals.values() for group in found}) == 1
        sources = {found[0].source for found in rivals.values() if not _carried(found)}
        has_one_source = len(sources) == 1
        from_own_cuts = selection == Selection.TRANSFER and has_one_source and not is_one
        for dataset, found in rivals.items():
            found.sort(key=lambda group: (not group.is_default, group.tuning_step or 0))
            group = found[0] if len(found) == 1 else _RULES[selection](found, rivals)
            # The default's timeout stands for the settings that it kept from running.
            group = found[0] if _was_not_tried(group) else group
            name = group.method if is_one else family
            chosen[family, dataset] = replace(
                group,
                method=name,
                selection=selection,
                rivals=found,
                from_own_cuts=from_own_cuts and not _carried(found),
            )
    return [chosen[cell] for cell in dict.fromkeys((g.family, g.dataset) for g in settings)]


def best_settings(settings: Sequence[Group]) -> list[Group]:
    """The most accurate of all a method's settings, however they were asked for."""

    def method_of(group: Group) -> str:
        return group.family if group.tuning_step is None else group.rows[0].method

    families, chosen = _families(settings, method_of), []
    for method, dataset in dict.fromkeys((method_of(group), group.dataset) for group in settings):
        found = families[method][dataset]
        if len({group.setting for each in families[method].values() for group in each}) > 1:
            best = _by_accuracy(found, {})
            found = [replace(best, method=f"{method} (best)", selection="best", rivals=found)]
        chosen.append(found[0])
    return chosen


def headline(groups: Sequence[Group]) -> str:
    """The selection and the number of settings, as a sentence; empty if there was none."""
    if not (selection := next((group.selection for group in groups if group.selection), "")):
        return ""
    most = max(group.n_settings for group in groups)
    count = counted(most, "setting")
    if any(group.n_settings < most for group in groups):
        count = f"up to {count}"
    name = selection.replace("best", "oracle")
    is_doubtful = any(group.from_own_cuts for group in groups)
    doubt = ", which are only other cuts of the same data" if is_doubtful else ""
    if name == "transfer" and all(group.carried for group in groups):
        return f"Selection: transfer, of {count} per method; each was the best on other datasets."
    return f"Selection: {name}, of {count} per method and dataset; {_MEANINGS[name]}{doubt}."


def skipped_settings(groups: Sequence[Group]) -> list[str]:
    """Notes on the settings that `--tune` did not run."""
    skipped = defaultdict[str, list[str]](list)
    for group in groups:
        if any(map(_was_not_tried, group.settings)):
            skipped[group.method].append(group.dataset)
    notes = []
    if where := "; ".join(f"{m} on {_few(sorted(skipped[m]))}" for m in sorted(skipped)):
        notes.append(
            f"The default reached the time limit, so other settings were skipped: {where}."
        )
    # Where a table rests on unequal tuning, a caveat says so with a mark.
    if groups[0].selection == Selection.DEFAULT or all(group.n_settings == 1 for group in groups):
        tuned = (group for group in groups if group.selection and group.tuning_step is not None)
        if lone := listed(g.method for g in tuned if (g.carried or g).n_settings == 1):
            notes.append(f"With one setting only, and so not tuned: {lone}.")
    return notes


def _carried(found: Sequence[Group]) -> Group | None:
    return next((group for group in found if group.rows[0].tuning.carried), None)


def _was_not_tried(group: Group) -> bool:
    return group.rows[0].skipped_because == "default_timed_out"


def _few(datasets: Sequence[str]) -> str:
    return ", ".join(datasets) if len(datasets) <= 3 else f"{len(datasets)} datasets"


def _families(settings: Sequence[Group], name_of: Callable[[Group], str]) -> dict[str, Rivals]:
    families: dict[str, Rivals] = {}
    for group in settings:
        families.setdefault(name_of(group), {}).setdefault(group.dataset, []).append(group)
    return families


def _default(found: Sequence[Group], _: Rivals) -> Group:
    if not found[0].is_default:
        raise InputError(
            f"{found[0].family} was not run at its default on {found[0].dataset}. "
            f"Run it, or use --tune, which starts there."
        )
    return found[0]


def _by_score(found: Sequence[Group], _: Rivals) -> Group:
    if any(group.finished and not group.values("label_free_score") for group in found):
        raise InputError(
            f"The rows of {found[0].family} on {found[0].dataset} have no label_free_score. "
            "Run them again."
        )
    return max(found, key=lambda group: _standing(group, "label_free_score"))


def _by_other_datasets(found: Sequence[Group], rivals: Rivals) -> Group:
    """A setting that failed or was not run on another dataset scores 0 there."""
    if carried := _carried(found):
        return carried
    # Where a setting was carried to, the others were not tried, so those datasets cannot choose.
    others = [each for each in rivals.values() if each is not found and not _carried(each)]
    others = [each for each in others if each[0].source != found[0].source] or others
    if not others:
        raise InputError(
            f"transfer needs {found[0].family} on another dataset than {found[0].dataset}. "
            "Run it on more, or use --select label-free."
        )
    totals = defaultdict[str, list[float]](list)
    for group in (group for each in others for group in each):
        totals[group.setting].append(group.accuracy_with_failures)
    return max(found, key=lambda group: math.fsum(totals[group.setting]))


def _by_accuracy(found: Sequence[Group], _: Rivals) -> Group:
    return max(found, key=lambda group: _standing(group, "accuracy"))


def _standing(group: Group, figure: str) -> tuple[bool, bool, float]:
    return bool(group.finished), not group.failures, group.mean(figure) or 0.0


_RULES: dict[Selection, Callable[[Sequence[Group], Rivals], Group]] = {
    Selection.DEFAULT: _default,
    Selection.LABEL_FREE: _by_score,
    Selection.TRANSFER: _by_other_datasets,
    Selection.ORACLE: _by_accuracy,
}
