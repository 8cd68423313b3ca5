"""Gather rows into the cells of a table: one method setting on one dataset, over its seeds."""

from __future__ import annotations

import statistics
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from sscbench.data.cut import CUT_DEFAULTS

Row = dict[str, Any]


@dataclass(frozen=True, eq=False)
class Group:
    """The rows of one cell. `method` and `dataset` are what the table calls them."""

    method: str
    dataset: str
    rows: Sequence[Row]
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
        return bool(self._tuning.get("chosen_with_labels"))

    @property
    def setting(self) -> str:
        """The spec that was run."""
        return str(self.rows[0].get("method_label") or self.rows[0]["method"])

    @property
    def family(self) -> str:
        """What it is one setting of."""
        return str(self._tuning.get("family") or self.rows[0]["method"])

    @property
    def tuning_step(self) -> int | None:
        """Its place in the sequence of `--tune`."""
        return self._tuning.get("step")

    @property
    def is_default(self) -> bool:
        """Whether it is its family's own setting."""
        return bool(self._tuning.get("is_default")) or self.setting == self.family

    @property
    def origin(self) -> str:
        """Its dataset's name or file, without options."""
        return str(self.rows[0].get("dataset_label") or self.rows[0]["dataset"]).partition("[")[0]

    @property
    def source(self) -> str:
        """What its dataset was cut from. Cuts of one source share their labels."""
        params = self.rows[0].get("dataset_params") or {}
        return f"{self.origin} {sorted((k, v) for k, v in params.items() if k not in CUT_DEFAULTS)}"

    @property
    def _tuning(self) -> dict[str, Any]:
        return self.rows[0].get("tuning") or {}

    @property
    def finished(self) -> list[Row]:
        """The rows that ended ok."""
        return [row for row in self.rows if row["status"] == "ok"]

    @property
    def failures(self) -> list[str]:
        """The other statuses that occur."""
        return list(dict.fromkeys(row["status"] for row in self.rows if row["status"] != "ok"))

    @property
    def published(self) -> dict[str, Any]:
        """A paper's figures for this cell, or nothing."""
        return self.rows[0].get("published") or {}

    @property
    def n_trials(self) -> int:
        """How many draws of the data each row averages, or 0."""
        count = (self.rows[0].get("dataset_params") or {}).get("trials")
        return count if isinstance(count, int) else 0

    @property
    def is_imported(self) -> bool:
        """Whether its labels were computed elsewhere."""
        return (self.rows[0].get("provenance") or {}).get("run_here") is False

    def values(self, *path: str) -> list[float]:
        """A figure for each finished seed that has it; `path` leads into nested fields."""
        found: list[float] = []
        value: Any
        for value in self.finished:
            for name in path:
                value = value.get(name) if isinstance(value, dict) else None
            if isinstance(value, int | float):
                found.append(float(value))
        return found

    def mean(self, *path: str) -> float | None:
        """The figure's mean over the seeds."""
        return statistics.fmean(values) if (values := self.values(*path)) else None

    def spread(self, *path: str) -> float | None:
        """The figure's sample standard deviation: over its trials, or else over the seeds."""
        by_trial = defaultdict[int, list[float]](list)
        for part in (part for row in self.finished for part in row.get("parts") or []):
            if part.get("trial") and isinstance(value := part.get(path[0]), int | float):
                by_trial[part["trial"]].append(value)
        over_trials = [statistics.fmean(values) for values in by_trial.values()]
        values = over_trials if len(over_trials) > 1 else self.values(*path)
        return statistics.stdev(values) if len(values) > 1 else None


def group_rows(rows: Iterable[Row]) -> list[Group]:
    """Cells in order of first appearance. Of rows for one cell and seed, the last counts."""
    cells: dict[tuple[str, str], dict[Any, Row]] = {}
    for row in rows:
        cell = row.get("method_label") or row["method"], row.get("dataset_label") or row["dataset"]
        seeds = cells.setdefault(cell, {})
        # Seeds of different code, data or settings are never averaged together.
        if any(_origin(other) != _origin(row) for other in seeds.values()):
            seeds.clear()
        seeds[row.get("seed")] = row
    return [Group(*cell, list(seeds.values())) for cell, seeds in cells.items()]


def published_figures(groups: Sequence[Group]) -> dict[tuple[str, str], dict[str, Any]]:
    """By dataset and method: those of the cells, and those quoted for methods that were not run."""
    found = {(g.dataset, g.method): g.published for g in groups if g.published}
    for group in groups:
        for method, figures in (group.rows[0].get("quoted_figures") or {}).items():
            found.setdefault((group.dataset, method), figures or {})
    return found


def _origin(row: Row) -> object:
    return row.get("cell_key"), row.get("params")
