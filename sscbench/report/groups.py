"""Gather rows into the cells of a table: one method setting on one dataset, over its seeds."""

from __future__ import annotations

import statistics
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from sscbench.data.cut import CUT_DEFAULTS
from sscbench.store.record import Published, Record


@dataclass(frozen=True, eq=False)
class Group:
    """The rows of one cell. `method` and `dataset` are what the table calls them."""

    method: str
    dataset: str
    rows: Sequence[Record]
    #: How it was picked, if it was, and from how many settings.
    selection: str = ""
    n_settings: int = 1
    #: Whether a transfer had nothing to draw on but cuts that may share its labels.
    from_own_cuts: bool = False

    @property
    def chosen(self) -> bool:
        """Whether the true labels picked it."""
        return self.selection in ("oracle", "best") and self.n_settings > 1

    @property
    def chosen_beforehand(self) -> bool:
        """Whether its suite says that the true labels went into its setting."""
        return self.rows[0].tuning.chosen_with_labels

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

    def spread(self, *path: str) -> float | None:
        """The figure's sample standard deviation: over its trials, or else over the seeds."""
        by_trial = defaultdict[int, list[float]](list)
        for part in (part for row in self.finished for part in row.parts or []):
            if part.trial and len(path) == 1 and (value := part.figure(path[0])) is not None:
                by_trial[part.trial].append(value)
        over_trials = [statistics.fmean(values) for values in by_trial.values()]
        values = over_trials if len(over_trials) > 1 else self.values(*path)
        return statistics.stdev(values) if len(values) > 1 else None


def group_rows(rows: Iterable[Record]) -> list[Group]:
    """Cells in order of first appearance. Of rows for one cell and seed, the last counts."""
    cells: dict[tuple[str, str], dict[Any, Record]] = {}
    for row in rows:
        cell = row.method_label, row.dataset_label
        seeds = cells.setdefault(cell, {})
        # Seeds of different code, data or settings are never averaged together.
        if any(_origin(other) != _origin(row) for other in seeds.values()):
            seeds.clear()
        seeds[row.seed] = row
    return [Group(*cell, list(seeds.values())) for cell, seeds in cells.items()]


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
    value: float | None = getattr(summary, statistic).get(name) if summary else None
    return value


def _origin(row: Record) -> object:
    return row.cell_key, row.params
