"""Check a suite's `[params]` and `[published]`, which are keyed by dataset and then by method."""

from collections.abc import Mapping, Sequence
from typing import Any

from sscbench.bench.suite import Suite
from sscbench.errors import InputError, unknown_name
from sscbench.registry import Registry

_PUBLISHED_EXTRAS = ("status", "time_total", "peak_memory")


def tables_in_vain(suite: Suite) -> list[str]:
    """Warnings for the tables of `[params]` that no run will look up."""
    return [
        f"[params.{dataset}.{method}] has no effect: name both without their [options]."
        for dataset, methods in suite.params.items()
        for method in methods
        if dataset.endswith("]") or method.endswith("]")
    ]


def check_pair_tables(suite: Suite, registry: Registry) -> None:
    """Raise `InputError` for a name that the suite does not have, or a figure that cannot be."""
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
