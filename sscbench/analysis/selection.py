"""Choose one setting of each method on each dataset, and say how."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace

from sscbench.analysis.groups import RunGroup, grouped
from sscbench.analysis.query import Selection
from sscbench.errors import InputError
from sscbench.host.units import counted

#: The settings of one family, by dataset.
_Settings = dict[str, list[RunGroup]]
_MEANINGS = {
    "label-free": "each setting was chosen by a score that sees no labels",
    "transfer": "each setting is the most accurate on the other datasets",
    "oracle": "each setting was chosen with the true labels",
}


def select(settings: Sequence[RunGroup], selection: Selection) -> list[RunGroup]:
    """A group for each family and dataset. Ties go to the earlier setting."""
    chosen, is_transfer = {}, selection == Selection.TRANSFER
    for family, by_dataset in _families(settings, lambda group: group.family).items():
        if any(_is_tuned(group) for found in by_dataset.values() for group in found):
            # Settings that were run besides would give this method more tries than the others.
            for found in by_dataset.values():
                found[:] = [g for g in found if _is_tuned(g) or g.is_default] or found
        tuned_here = [found for found in by_dataset.values() if not any(map(_is_carried, found))]
        is_one = _is_one(by_dataset)
        for dataset, found in by_dataset.items():
            found.sort(key=lambda group: (not group.is_default, group.first.tuning.step or 0))
            others = [each for each in tuned_here if is_transfer and each is not found]
            unrelated = [each for each in others if not each[0].shares_labels(found[0])]
            group = _best(found, selection, unrelated or others) if found[1:] else found[0]
            # The default's timeout stands for the settings that it kept from running.
            group = found[0] if group.first.skipped_because == "default_timed_out" else group
            chosen[family, dataset] = replace(
                group,
                method=group.method if is_one else family,
                selection=selection,
                candidates=found,
                from_own_cuts=is_transfer and not is_one and found in tuned_here and not unrelated,
            )
    return [chosen[cell] for cell in dict.fromkeys((g.family, g.dataset) for g in settings)]


def best_settings(settings: Sequence[RunGroup]) -> list[RunGroup]:
    """The most accurate of all a method's settings, however they were asked for."""

    def method_of(group: RunGroup) -> str:
        return group.first.method if _is_tuned(group) else group.family

    families, chosen = _families(settings, method_of), []
    for method, dataset in dict.fromkeys((method_of(group), group.dataset) for group in settings):
        found = families[method][dataset]
        if not _is_one(families[method]):
            best = _best(found, Selection.ORACLE, [])
            found = [replace(best, method=f"{method} (best)", selection="best", candidates=found)]
        chosen.append(found[0])
    return chosen


def headline(groups: Sequence[RunGroup]) -> str:
    """The selection and the number of settings, as a sentence; empty if there was none."""
    name = next((g.selection for g in groups if g.selection), "").replace("best", "oracle")
    if name not in _MEANINGS:
        return name and "Selection: default; each method ran with its defaults."
    counts = {group.n_settings for group in groups}
    count = ("up to " if len(counts) > 1 else "") + counted(max(counts), "setting")
    if name == "transfer" and all(group.transferred for group in groups):
        return f"Selection: transfer, of {count} per method; each was the best on other datasets."
    is_doubtful = any(group.from_own_cuts for group in groups)
    doubt = ", which are only cuts or copies of the same data" if is_doubtful else ""
    return f"Selection: {name}, of {count} per method and dataset; {_MEANINGS[name]}{doubt}."


def _best(
    found: list[RunGroup], selection: Selection, others: Sequence[list[RunGroup]]
) -> RunGroup:
    """Of one family's settings on one dataset. A transfer draws on those of `others`."""
    family, dataset = found[0].family, found[0].dataset
    if selection == Selection.DEFAULT:
        if not found[0].is_default:
            advice = "Run it, or tune it with: sscbench run --tune 12"
            raise InputError(f"{family} was not run at its default on {dataset}. {advice}")
        return found[0]
    if selection != Selection.TRANSFER:
        score = "accuracy" if selection == Selection.ORACLE else "label_free_score"
        if score != "accuracy" and any(g.finished and not g.values(score) for g in found):
            raise InputError(f"The rows of {family} on {dataset} have no {score}. Run them again.")
        return max(found, key=lambda g: (bool(g.finished), not g.failures, g.mean(score) or 0.0))
    if transferred := replace(found[0], candidates=found).transferred:
        return transferred
    if not others:
        raise InputError(
            f"transfer needs {family} on another dataset than {dataset}. "
            "Run it on more, or select label-free."
        )
    # A seed that failed scores 0, as does a setting that was not run on some dataset.
    totals = defaultdict[str, list[float]](list)
    for group in (group for each in others for group in each):
        totals[group.method].append(group.accuracy_with_failures)
    return max(found, key=lambda group: math.fsum(totals[group.method]))


def _families(
    settings: Sequence[RunGroup], name_of: Callable[[RunGroup], str]
) -> dict[str, _Settings]:
    families = defaultdict[str, list[RunGroup]](list)
    for group in settings:
        families[name_of(group)].append(group)
    return {name: grouped(own, "dataset") for name, own in families.items()}


def _is_one(settings: _Settings) -> bool:
    return len({g.first.method_label for found in settings.values() for g in found}) == 1


def _is_tuned(group: RunGroup) -> bool:
    return group.first.tuning.step is not None


def _is_carried(group: RunGroup) -> bool:
    """Where a setting was carried to, the others were not tried, so its dataset cannot choose."""
    return group.first.tuning.carried is not None
