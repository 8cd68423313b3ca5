"""Gather rows into the cells of a table: one method setting on one dataset, over its seeds."""

from __future__ import annotations

import math
import statistics
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

from sscbench.data.cut import CUT_DEFAULTS
from sscbench.store.record import Carried, PresetOrigin, Published, Record, figure_in


@dataclass(frozen=True, eq=False)
class Group:
    """The rows of one cell. `method` and `dataset` are what the table calls them."""

    method: str
    dataset: str
    rows: Sequence[Record]
    #: Rows for the same cell that disagree with these, and came before them.
    passed_over: Sequence[Record] = ()
    #: How it was picked, if it was, and the settings that it was picked from.
    selection: str = ""
    rivals: Sequence[Group] = ()
    #: Whether a transfer had nothing to draw on but cuts that may share its labels.
    from_own_cuts: bool = False

    @property
    def settings(self) -> Sequence[Group]:
        """The settings that it was picked from, or else itself alone."""
        return self.rivals or [self]

    @property
    def n_settings(self) -> int:
        """How many settings it was picked from."""
        if self.selection == "transfer" and (carried := self.carried):
            return carried.n_settings
        return len(self.settings)

    @property
    def carried(self) -> Carried | None:
        """How the setting did that `--settings-from` took, if that is among its settings."""
        return next(filter(None, (each.rows[0].tuning.carried for each in self.settings)), None)

    @property
    def rows_behind(self) -> list[Record]:
        """The rows that decided its figures. A default was not picked by any other's."""
        settings = [self] if self.selection == "default" else self.settings
        return [row for setting in settings for row in setting.rows]

    @property
    def preset(self) -> PresetOrigin | None:
        """The preset that was in force, if any."""
        return self.rows[0].preset

    @property
    def timed(self) -> list[Record]:
        """The rows that finished here, and so have a time."""
        return [] if self.is_imported else self.finished

    @property
    def chosen(self) -> bool:
        """Whether the true labels picked it."""
        return self.selection in ("oracle", "best") and self.n_settings > 1

    @property
    def chosen_beforehand(self) -> bool:
        """Whether its preset or its suite says that the true labels went into its setting."""
        by_preset = self.preset is not None and self.preset.chosen_with_labels
        return by_preset or self.rows[0].tuning.chosen_with_labels

    @property
    def setting(self) -> str:
        """The spec that was run."""
        return self.rows[0].method_label

    @property
    def family(self) -> str:
        """The method with its fixed parameters. A selection chooses within a family."""
        return self.rows[0].tuning.family or self.rows[0].method

    @property
    def tuning_step(self) -> int | None:
        """Its place in the sequence of `--tune`."""
        return self.rows[0].tuning.step

    @property
    def is_default(self) -> bool:
        """Whether it is its family's own setting."""
        return self.rows[0].tuning.is_default or self.setting == self.family

    @property
    def origin(self) -> str:
        """Its dataset's name or file, without options."""
        return self.rows[0].dataset_label.partition("[")[0]

    @property
    def source(self) -> str:
        """What its dataset was cut from. Cuts of one source share their labels."""
        params = self.rows[0].dataset_params
        return f"{self.origin} {sorted((k, v) for k, v in params.items() if k not in CUT_DEFAULTS)}"

    @property
    def finished(self) -> list[Record]:
        """The rows that ended ok."""
        return [row for row in self.rows if row.is_ok]

    @property
    def failures(self) -> list[str]:
        """The other statuses that occur."""
        return list(dict.fromkeys(row.status for row in self.rows if not row.is_ok))

    @property
    def published(self) -> Published | None:
        """A paper's figures for this cell, if there are any."""
        return self.rows[0].published

    @property
    def n_trials(self) -> int:
        """How many draws of the data each row averages, or 0."""
        count = (self.rows[0].dataset_params).get("trials")
        return count if isinstance(count, int) else 0

    @property
    def is_imported(self) -> bool:
        """Whether its labels were computed elsewhere."""
        return not self.rows[0].provenance.run_here

    def values(self, *path: str) -> list[float]:
        """A figure for each finished seed that has it.

        `path` is the figure's name; or, within a collection, a group, a statistic and the name.
        """
        return [value for row in self.finished if (value := _figure_at(row, path)) is not None]

    def mean(self, *path: str) -> float | None:
        """The figure's mean over the seeds."""
        return statistics.fmean(values) if (values := self.values(*path)) else None

    @cached_property
    def accuracy_with_failures(self) -> float:
        """The mean accuracy, in which a seed that failed counts as 0."""
        return math.fsum(self.values("accuracy")) / len(self.rows)

    def by_trial(self, name: str) -> dict[float, float]:
        """The figure's mean over the seeds, for each draw of the data."""
        found = defaultdict[float, list[float]](list)
        for part in (part for row in self.finished for part in row.parts or []):
            if part.trial and (value := part.figure(name)) is not None:
                found[part.trial].append(value)
        return {trial: statistics.fmean(values) for trial, values in found.items()}

    def spread(self, *path: str) -> float | None:
        """The figure's sample standard deviation: over its trials, or else over the seeds."""
        over_trials = list(self.by_trial(path[0]).values()) if len(path) == 1 else []
        values = over_trials if len(over_trials) > 1 else self.values(*path)
        return statistics.stdev(values) if len(values) > 1 else None


def group_rows(rows: Iterable[Record]) -> list[Group]:
    """Cells in order of first appearance. Of rows for one cell and seed, the last counts."""
    cells = defaultdict[tuple[str, str], list[Record]](list)
    for row in rows:
        cells[row.method_label, row.dataset_label].append(row)
    groups = []
    for cell, found in cells.items():
        # Seeds of different code, data or settings are never averaged together.
        kept = {row.seed: row for row in found if _origin(row) == _origin(found[-1])}
        outcomes = {_outcome(row) for row in kept.values()}
        passed_over = [row for row in found if _outcome(row) not in outcomes]
        groups.append(Group(*cell, list(kept.values()), passed_over))
    return groups


def published_figures(groups: Sequence[Group]) -> dict[tuple[str, str], Published]:
    """By dataset and method: those of the cells, and those quoted for methods that were not run."""
    found = {(g.dataset, g.method): g.published for g in groups if g.published}
    for group in groups:
        for method, figures in (group.rows[0].quoted_figures or {}).items():
            found.setdefault((group.dataset, method), figures or Published())
    return found


def _figure_at(row: Record, path: Sequence[str]) -> float | None:
    if len(path) == 1:
        return row.figure(path[0])
    group, statistic, name = path
    summary = (row.summary or {}).get(group)
    return figure_in(getattr(summary, statistic), name) if summary else None


def _origin(row: Record) -> object:
    return row.cell_key, row.params, row.provenance.data_digest


def _outcome(row: Record) -> object:
    """Two copies of one run agree in this, though their times may differ."""
    return row.seed, row.status, row.figure("accuracy")
