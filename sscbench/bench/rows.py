"""The fields of a result's row."""

import json
from datetime import UTC, datetime
from typing import Any

import numpy as np

from sscbench.bench.cells import Cell
from sscbench.bench.plan import Plan
from sscbench.data.cut import OUTLIER, Cut
from sscbench.data.loading import LoadedDataset
from sscbench.registry import Entry
from sscbench.registry.returns import plain
from sscbench.runner.job import Finished
from sscbench.runner.limits import MECHANISM
from sscbench.store.folder import Row
from sscbench.store.keys import digest_of, stages_digest

DEFAULT_TIMED_OUT = "Its default setting reached the time limit, so this one was not tried."
_COSTS = ("time_affinity", "time_spectral", "time_total", "peak_memory")
_UNTIL_MEASURED: dict[str, Any] = {
    **dict.fromkeys(_COSTS),
    "cached": False,
    "distributed": False,
    "shared_cores": False,
    "info": {},
    "warnings": [],
    "log": "",
    **dict.fromkeys(["summary", "parts", "pictures", "affinity_seed", "label_free_score"]),
}


def planned_row(
    cell: Cell, seed: int, code: str, stages_code: str, data: LoadedDataset | None
) -> Row:
    """What is known before a run: its keys, and what this campaign calls it."""
    method, dataset = cell.method, cell.dataset
    transforms = stages_digest(dataset.transforms.stages)
    origin = [method.entry.name, code, data.digest if data else dataset.label, transforms]
    notes = {method.entry.name: method.entry.note}
    if isinstance(dataset.origin, Entry):
        notes[dataset.origin.name] = dataset.origin.note
    row = {
        "method": method.entry.name,
        "dataset": dataset.name,
        "params": {**method.own_params, **method.params},
        "seed": seed,
        "method_label": cell.label,
        "dataset_label": dataset.label,
        "dataset_params": {**dataset.params, **({} if dataset.cut == Cut() else vars(dataset.cut))},
        "grid": cell.grid,
        "setting": cell.setting,
        "tuning": {
            "family": cell.family,
            "is_default": cell.is_default,
            "step": cell.tuning_step,
            "chosen_with_labels": cell.chosen_with_labels,
        },
        "notes": [f"{name} is {note}." for name, note in notes.items() if note],
        "published": cell.published,
        "quoted_figures": cell.quoted,
        "key": digest_of([origin, stages_code, method.params, seed]),
        "cell_key": digest_of([origin, stages_code, method.params]),
        "affinity_key": digest_of([origin, method.affinity_params]),
    }
    return dict(json.loads(json.dumps(row, default=plain)))


def finished_row(
    planned: Row, result: Finished, cell: Cell, plan: Plan, data: LoadedDataset | None
) -> Row:
    """The whole row. A figure that does not exist is None."""
    metrics, plugin = plan.registry.entries("metric"), cell.method.entry.plugin
    run_here = cell.method.runs_here
    row = {
        **{name: planned[name] for name in ("method", "dataset", "params", "seed")},
        "status": str(result.status),
        "message": result.message,
        **dict.fromkeys(entry.name for entry in metrics),
        **_UNTIL_MEASURED,
        **result.fields,
        **({} if run_here else dict.fromkeys(_COSTS)),
        **planned,
        **_data_facts(data),
        "metric_info": {
            e.name: metric_info(e.cls) for e in metrics if e.plugin.package != "sscbench"
        },
        "provenance": {
            **result.machine,
            "plugin": f"{plugin.package} {plugin.version}".strip(),
            "run_here": run_here,
            "jobs": plan.jobs,
            "time_limit": plan.limits.time,
            "memory_limit": result.machine.get("memory_limit", plan.limits.memory),
            "memory_mechanism": MECHANISM,
            "data_digest": data.digest if data else None,
            "finished": datetime.now(UTC).isoformat(timespec="seconds"),
        },
    }
    return dict(json.loads(json.dumps(row, default=plain)))


def metric_info(metric: Any) -> dict[str, Any]:
    """How tables show a metric. A row carries this for those that a report cannot know."""
    shown = {name: getattr(metric, name) for name in ("title", "percent", "higher_is_better")}
    return shown | {"title": metric.title or metric.name}


def _data_facts(data: LoadedDataset | None) -> dict[str, Any]:
    if data is None:
        return dict.fromkeys(["n_samples", "n_features", "n_classes", "largest_class"])
    sizes = [np.bincount(y[y != OUTLIER]) for y in (np.asarray(each.y) for each in data.problems)]
    return {
        "n_samples": sum(problem.X.shape[0] for problem in data.problems),
        "n_features": max(problem.X.shape[1] for problem in data.problems),
        "n_classes": max(map(len, sizes)),
        "largest_class": float(np.mean([counts.max() / counts.sum() for counts in sizes])),
    }
