"""The setting of a method that did best in earlier results, for `--settings-from`."""

import math
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from sscbench.api.spec import Spec, parse_spec
from sscbench.errors import InputError
from sscbench.store.record import Carried, Record

#: One setting's accuracy on one dataset for each seed, or None where it failed.
_BySeed = dict[object, float | None]


@dataclass(frozen=True)
class EarlierResults:
    """Results to choose settings by. None is on a dataset that the settings will be scored on."""

    records: Sequence[Record]
    #: What errors call them.
    title: str

    @classmethod
    def apart_from(
        cls, datasets: Collection[str], records: Sequence[Record], title: str
    ) -> "EarlierResults":
        """Leave out every cut of these datasets, and the runs whose setting was not their own.

        A preset differs from one dataset to the next, so it is no setting that could be carried.
        """
        scored = {r.dataset_label for r in records if r.tuning.carried is not None}
        kept = [
            record
            for record in records
            if record.dataset.removesuffix("-cut") not in datasets
            and record.dataset_label not in scored
            and record.preset is None
        ]
        return cls(kept, title)

    def best_setting(self, family: str) -> tuple[Spec, Carried]:
        """The setting with the highest mean accuracy. A failed run scores 0.

        It is judged on the datasets that have the most settings. Ties go to the earlier setting.
        """
        own = [r for r in self.records if (r.tuning.family or r.method) == family]
        own = [r for r in own if r.tuning.step is not None] or own
        if not any(record.is_ok for record in own):
            raise InputError(
                f"--settings-from: {self.title} has no finished run of {family} on other datasets "
                f"than these. Tune it there first, as with: --suite standard --tune 12"
            )
        own.sort(key=lambda record: (not record.tuning.is_default, record.tuning.step or 0))
        by_dataset = defaultdict[str, dict[str, _BySeed]](dict)
        for record in own:
            by_seed = by_dataset[record.dataset_label].setdefault(record.method_label, {})
            by_seed[record.seed] = record.figure("accuracy") if record.is_ok else None
        most = max(map(len, by_dataset.values()))
        results = defaultdict[str, list[_BySeed]](list)
        for settings in (each for each in by_dataset.values() if len(each) == most):
            for label, by_seed in settings.items():
                results[label].append(by_seed)
        best = max(results, key=lambda label: math.fsum(map(_mean, results[label])))
        return parse_spec(best), Carried(
            n_settings=len(results),
            n_datasets=len(results[best]),
            accuracy=math.fsum(map(_mean, results[best])) / len(results[best]),
            n_failed=sum(None in by_seed.values() for by_seed in results[best]),
        )


def _mean(by_seed: _BySeed) -> float:
    return math.fsum(filter(None, by_seed.values())) / len(by_seed)
