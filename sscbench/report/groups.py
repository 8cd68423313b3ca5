"""Gather rows into the cells of a table: one method setting on one dataset, over its seeds."""

from __future__ import annotations

import statistics
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

Row = dict[str, Any]


@dataclass(frozen=True, eq=False)
class Group:
    """The rows of one cell. `chosen` marks the best setting of a grid."""

    method: str
    dataset: str
    rows: Sequence[Row]
    chosen: bool = False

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


def best_of_grids(groups: Sequence[Group]) -> list[Group]:
    """Replace each grid by its most accurate setting on each dataset."""
    rivals: dict[tuple[str, str, bool], list[Group]] = {}
    for group in groups:
        grid = group.rows[0].get("grid")
        rivals.setdefault((grid or group.method, group.dataset, bool(grid)), []).append(group)
    return [
        Group(f"{name} (best)", dataset, max(found, key=_rank).rows, chosen=True)
        if is_grid
        else found[0]
        for (name, dataset, is_grid), found in rivals.items()
    ]


def _origin(row: Row) -> object:
    return row.get("cell_key"), row.get("params")


def _rank(group: Group) -> tuple[bool, float]:
    return not group.failures, group.mean("accuracy") or 0.0
