"""Gather rows into the cells of a table: one method setting on one dataset, over its seeds."""

from __future__ import annotations

import math
import statistics
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from sscbench.data.cut import CUT_DEFAULTS
from sscbench.data.fingerprint import share_samples
from sscbench.store.record import Record, Status, TransferScore, figure_in


@dataclass(frozen=True, eq=False)
class RunGroup:
    """The rows of one cell. `method` and `dataset` are what the table calls them."""

    method: str
    dataset: str
    rows: Sequence[Record]
    #: Whether earlier rows for the same cell disagree with these.
    has_conflict: bool = False
    #: How it was selected, if it was, and the settings that it was selected from.
    selection: str = ""
    candidates: Sequence[RunGroup] = ()
    #: Whether a transfer had nothing to draw on but cuts that may share its labels.
    from_own_cuts: bool = False
    _values: dict[tuple[str, ...], list[float]] = field(default_factory=dict, repr=False)

    @property
    def first(self) -> Record:
        """A row that stands for all of them in whatever does not depend on the seed."""
        return self.rows[0]

    @property
    def family(self) -> str:
        """The method with its fixed parameters. A selection chooses within a family."""
        return self.first.tuning.family or self.first.method

    @property
    def is_default(self) -> bool:
        """Whether it is its family's own setting."""
        return self.first.tuning.is_default or self.first.method_label == self.family

    @property
    def settings(self) -> Sequence[RunGroup]:
        """The settings that it was selected from, or else itself alone."""
        return self.candidates or [self]

    @cached_property
    def transferred(self) -> RunGroup | None:
        """The setting that `--settings-from` took, or of several the one with most behind it."""
        taken = {g: t.n_datasets for g in self.settings if (t := g.first.tuning.carried)}
        return max(taken, key=taken.__getitem__, default=None)

    @property
    def tuning_result(self) -> TransferScore | None:
        """How the `transferred` setting did where it was tuned."""
        return self.transferred.first.tuning.carried if self.transferred else None

    @property
    def n_settings(self) -> int:
        """How many settings it was selected from."""
        if self.selection == "transfer" and self.tuning_result:
            return self.tuning_result.n_settings
        return len(self.settings)

    @cached_property
    def deciding_rows(self) -> list[Record]:
        """Its rows, and those that it was selected among. No other row decides a default."""
        settings = [self] if self.selection == "default" else self.settings
        return [row for setting in settings for row in setting.rows]

    @cached_property
    def data_digests(self) -> set[str]:
        """The digests of the data that its `deciding_rows` saw."""
        return {digest for row in self.deciding_rows if (digest := row.provenance.data_digest)}

    @property
    def is_preset_with_labels(self) -> bool:
        """Whether its preset or its suite says that the true labels went into its setting."""
        preset = self.first.preset
        return bool(preset and preset.chosen_with_labels) or self.first.tuning.chosen_with_labels

    @property
    def origin(self) -> str:
        """Its dataset's name or file, without options."""
        return self.first.dataset_label.partition("[")[0]

    @cached_property
    def _source(self) -> tuple[str, dict[str, object]]:
        params = self.first.dataset_params
        return self.origin, {name: v for name, v in params.items() if name not in CUT_DEFAULTS}

    def shares_labels(self, other: RunGroup) -> bool:
        """Whether their datasets are cuts of one, or hold the same samples under other names."""
        prints = self.first.provenance.data_fingerprint, other.first.provenance.data_fingerprint
        return self._source == other._source or (all(prints) and share_samples(*prints))

    @cached_property
    def finished(self) -> list[Record]:
        """The rows that ended ok."""
        return [row for row in self.rows if row.is_ok]

    @cached_property
    def failures(self) -> list[str]:
        """The other statuses that occur."""
        return list(dict.fromkeys(row.status for row in self.rows if not row.is_ok))

    @property
    def timed(self) -> list[Record]:
        """The rows that finished here, and so have a time. Imported labels have none."""
        return self.finished if self.first.provenance.run_here else []

    def values(self, *path: str) -> list[float]:
        """A metric's value for each finished seed that has one.

        `path` is the metric's name; or, within a collection, a group, a statistic and the name.
        """
        if path not in self._values:
            found = (_value_at(row, path) for row in self.finished)
            self._values[path] = [value for value in found if value is not None]
        return self._values[path]

    def mean(self, *path: str) -> float | None:
        """The metric's mean over the seeds."""
        return statistics.fmean(values) if (values := self.values(*path)) else None

    @cached_property
    def accuracy_with_failures(self) -> float:
        """The mean accuracy, in which a seed that failed counts as 0."""
        return math.fsum(self.values("accuracy")) / len(self.rows)

    def by_trial(self, name: str) -> dict[float, float]:
        """The metric's mean over the seeds, for each draw of the data."""
        found = defaultdict[float, list[float]](list)
        for part in (part for row in self.finished for part in row.parts or []):
            if part.trial and (value := part.figure(name)) is not None:
                found[part.trial].append(value)
        return {trial: statistics.fmean(values) for trial, values in found.items()}

    def spread(self, *path: str) -> float | None:
        """The metric's sample standard deviation: over its trials, or else over the seeds."""
        over_trials = list(self.by_trial(path[0]).values()) if len(path) == 1 else []
        values = over_trials if len(over_trials) > 1 else self.values(*path)
        if len(values) < 2:
            return None
        # Equal values must give exactly 0, which the distances from their mean need not.
        gaps = [value - values[0] for value in values]
        return math.dist(gaps, [statistics.fmean(gaps)] * len(gaps)) / math.sqrt(len(gaps) - 1)


def group_rows(rows: Iterable[Record]) -> list[RunGroup]:
    """Cells in order of first appearance. Of rows for one cell and seed, the last counts."""
    cells = defaultdict[tuple[str, str], list[Record]](list)
    for row in rows:
        cells[row.method_label, row.dataset_label].append(row)
    groups = []
    for cell, found in cells.items():
        # Seeds of different code, data or settings are never averaged together.
        kept = [*{row.seed: row for row in found if _origin(row) == _origin(found[-1])}.values()]
        has_conflict = len(kept) < len(found) and _outcomes(found) != _outcomes(kept)
        groups.append(RunGroup(*cell, kept, has_conflict))
    return groups


def grouped(groups: Iterable[RunGroup], attribute: str) -> dict[str, list[RunGroup]]:
    """The groups by their method, dataset or family, in order of first appearance."""
    found = defaultdict[str, list[RunGroup]](list)
    for group in groups:
        found[getattr(group, attribute)].append(group)
    return found


def mean_time(groups: Sequence[RunGroup], name: str) -> tuple[float | None, bool]:
    """A method's mean time per dataset, and whether that is only a lower bound.

    A run that reached the time limit took at least that long. Any other gap leaves no mean.
    """
    stopped = [g for g in groups if not g.finished and Status.TIMEOUT in g.failures]
    times = [g.first.provenance.time_limit if g in stopped else g.mean(name) for g in groups]
    return statistics.fmean(filter(None, times)) if times and all(times) else None, bool(stopped)


def _value_at(row: Record, path: Sequence[str]) -> float | None:
    if len(path) == 1:
        return row.figure(path[0])
    group, statistic, name = path
    summary = (row.summary or {}).get(group)
    return figure_in(getattr(summary, statistic), name) if summary else None


def _origin(row: Record) -> object:
    return row.cell_key, row.params, row.provenance.data_digest


def _outcomes(rows: Sequence[Record]) -> set[object]:
    """Two copies of one run agree in this, though their times may differ."""
    return {(row.seed, row.status, row.figure("accuracy")) for row in rows}
