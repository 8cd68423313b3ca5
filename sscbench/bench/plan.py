"""Check a suite in full, and expand it into cells: one method setting on one dataset each."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from sscbench.api.spec import Grid, Spec, Value, parse_grid
from sscbench.bench.suite import Suite
from sscbench.data.loading import DatasetChoice, parse_dataset, resolve_dataset
from sscbench.errors import InputError, unknown_name
from sscbench.registry import Registry
from sscbench.registry.methods import Method, resolve_method
from sscbench.runner.limits import Limits

#: Methods' settings × datasets × seeds.
MOST_RUNS = 10_000
_PUBLISHED_EXTRAS = ("status", "time_total", "peak_memory")


@dataclass(frozen=True, eq=False)
class Cell:
    """One cell of the table, before its seeds."""

    dataset: DatasetChoice
    method: Method
    label: str
    #: For one setting of a grid: the grid's name in tables, and the values that vary in it.
    grid: str | None
    setting: Mapping[str, Value]
    published: Mapping[str, Any] | None


@dataclass(frozen=True)
class Plan:
    """Everything a campaign will run. Making it loads no data."""

    cells: Sequence[Cell]
    seeds: Sequence[int]
    limits: Limits
    threads: int | None
    registry: Registry
    plugin_files: Sequence[Path]


def make_plan(suite: Suite) -> Plan:
    """Raise `InputError` for the first thing that is wrong, before anything runs."""
    if not suite.methods or not suite.datasets:
        raise InputError("Give a method and a dataset, as in: -m ensc-orgen -d digits, or a suite.")
    if suite.threads is not None and suite.threads < 1:
        raise InputError(f"threads must be at least 1, not {suite.threads}.")
    limits = Limits.parse(suite.time_limit, suite.memory_limit)
    registry = Registry(suite.plugins)
    methods = [parse_grid(text) for text in suite.methods]
    datasets = [parse_dataset(text, suite.folder) for text in suite.datasets]
    for grid in methods:
        registry.entry("method", grid.name)
    _check_pair_tables(suite, registry)

    seeds = _seeds(suite.seeds)
    n_runs = len(seeds) * sum(
        d.size * _for_pair(m, d, suite).size for d in datasets for m in methods
    )
    if n_runs > MOST_RUNS:
        raise InputError(
            f"That makes {n_runs:,} runs, over the limit of {MOST_RUNS:,}. "
            "Shorten the lists, or split the campaign."
        )
    cells = {
        (choice.label, cell.label): cell
        for dataset, choice in _choices(datasets, suite, registry)
        for method in methods
        for cell in _cells(method, dataset, choice, suite, registry)
    }
    files = [Path(file).resolve() for file in suite.plugins]
    return Plan(list(cells.values()), seeds, limits, suite.threads, registry, files)


def _seeds(seeds: int | Sequence[int]) -> Sequence[int]:
    if isinstance(seeds, int):
        if 1 <= seeds <= MOST_RUNS:
            return range(seeds)
    elif seeds and all(type(seed) is int and 0 <= seed < 2**32 for seed in seeds):
        return list(dict.fromkeys(seeds))
    raise InputError(f"seeds must be a count from 1 to {MOST_RUNS:,}, or a list, not {seeds}.")


def _choices(
    datasets: Sequence[Grid], suite: Suite, registry: Registry
) -> list[tuple[Grid, DatasetChoice]]:
    found = [(g, resolve_dataset(s, registry, suite.folder)) for g in datasets for s in g.specs()]
    uses = Counter(label for label, _ in {(choice.label, choice.origin) for _, choice in found})
    # Files of one name in different folders go by the path that was typed.
    return [
        (grid, replace(c, label=grid.name + c.label.removeprefix(c.origin.name)))
        if uses[c.label] > 1
        else (grid, c)
        for grid, c in found
    ]


def _for_pair(method: Grid, dataset: Grid, suite: Suite) -> Grid:
    """The method's grid with the suite's parameters for this dataset beneath its own."""
    table = suite.params.get(dataset.name, {}).get(method.name, {})
    axes = {}
    for name, given in table.items():
        values = given if isinstance(given, list) else [given]
        if not values or not all(isinstance(value, bool | int | float | str) for value in values):
            raise InputError(f"params: {name} must be a number, a word or a list of them.")
        axes[name] = [None if value == "none" else value for value in values]  # TOML has no null
    return Grid(method.name, axes | dict(method.axes))


def _cells(
    typed: Grid, dataset: Grid, choice: DatasetChoice, suite: Suite, registry: Registry
) -> Iterator[Cell]:
    grid = _for_pair(typed, dataset, suite)
    varying = [name for name, values in grid.axes.items() if len(values) > 1]
    for spec in grid.specs():
        method = resolve_method(spec, registry, choice.preset)
        shown = {name: method.params[name] for name in [*typed.axes, *varying]}
        label = str(Spec(spec.name, shown))
        fixed = Spec(spec.name, {k: v for k, v in shown.items() if k not in varying})
        setting = {name: shown[name] for name in varying}
        published = _published(suite, choice.label, label)
        yield Cell(choice, method, label, str(fixed) if varying else None, setting, published)


def _published(suite: Suite, dataset: str, method: str) -> dict[str, Any] | None:
    # Whole labels must match, so a cut or another setting never stands beside a paper's figure.
    table = suite.published.get(dataset, {})
    if method not in table:
        return None
    return {"source": suite.published["source"], "note": table.get("note"), **table[method]}


def _check_pair_tables(suite: Suite, registry: Registry) -> None:
    texts = {*suite.declared, *suite.methods, *suite.datasets}
    known = texts | {text.partition("[")[0] for text in texts}
    figures = [*(entry.name for entry in registry.entries("metric")), *_PUBLISHED_EXTRAS]
    if suite.published and not isinstance(suite.published.get("source"), str):
        raise InputError('[published] needs source = "...", which reports print with its figures.')
    for section, table in (("params", suite.params), ("published", suite.published)):
        for dataset, methods in table.items():
            if (section, dataset) == ("published", "source"):
                continue
            if dataset not in known:
                raise unknown_name(f"dataset in [{section}]", dataset, known)
            for method, values in _as_table(methods, section).items():
                if (section, method) == ("published", "note"):
                    continue
                if method not in known:
                    raise unknown_name(f"method in [{section}.{dataset}]", method, known)
                for name, value in _as_table(values, section).items():
                    if section == "published":
                        _check_published(name, value, figures)


def _check_published(name: str, value: object, figures: Sequence[str]) -> None:
    if name not in figures:
        raise unknown_name("published figure", name, figures)
    if name == "status":
        if value not in ("timeout", "memory"):
            raise InputError('A published status must be "timeout" or "memory".')
    elif not isinstance(value, int | float) or (name in ("accuracy", "nmi", "ari") and value > 1):
        raise InputError(f"Published {name} = {value!r}: give a number, and shares as fractions.")


def _as_table(value: object, section: str) -> Mapping[str, Any]:
    if not isinstance(value, Mapping):
        raise InputError(f"Write [{section}.DATASET.METHOD], with its values below it.")
    return value
