"""What a reader must know beside the figures."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict
from typing import Any

from sscbench.analysis.comparability import CHOSEN, CHOSEN_MEANING
from sscbench.analysis.groups import Group
from sscbench.api.spec import format_value
from sscbench.api.spectral_options import SpectralOptions
from sscbench.data.cut import CUT_DEFAULTS
from sscbench.host.units import format_duration, format_size
from sscbench.store.record import Published, Record

DISTRIBUTED = "‡"
IMPORTED = "§"
_SHARED_DEFAULTS = asdict(SpectralOptions())
# These are listed only where a method names a plugin.
_PLUGIN_OPTIONS = ("graph_step", "partitioner")


def legend(groups: Sequence[Group], published: Mapping[tuple[str, str], Published]) -> list[str]:
    """What the spreads and the marks mean."""
    rows = [row for group in groups for row in group.rows]
    counts = " or ".join(map(str, sorted({len(group.rows) for group in groups})))
    lines = ["One seed." if counts == "1" else f"Mean ± standard deviation over {counts} seeds."]
    if any(group.n_trials > 1 for group in groups):
        lines.append(
            "With trials, scores are the mean ± standard deviation over the trials, and time is "
            "their total."
        )
    lines += limits_hit(rows)
    if any(figures.chosen_with_labels for figures in published.values()):
        if not any(group.finished and group.chosen_beforehand for group in groups):
            lines.append(f"{CHOSEN} {CHOSEN_MEANING}.")
    if any(group.is_imported for group in groups):
        lines.append(f"{IMPORTED} Not run here: the labels were imported, and have no time.")
    if any(row.distributed for row in rows):
        lines.append(
            f"{DISTRIBUTED} Distributed: the affinity's time is that of the busiest worker."
        )
    return lines


def notes(groups: Sequence[Group], published: Mapping[tuple[str, str], Published]) -> list[str]:
    """The legend, the notes of methods and datasets, sources and failures."""
    rows = [row for group in groups for row in group.rows]
    seeds, *marks = legend(groups, published)
    lines = [f"{seeds} Time is the affinity plus one spectral step.", *marks]
    lines += [*_floors(groups), *_sources(published)]
    lines += [note for row in rows for note in row.notes]
    for group in groups:
        for row in group.rows:
            if row.status in ("error", "skipped"):
                reason = row.message.partition("\n")[0][:300]
                where = (
                    f"{group.method} on {group.dataset}" if row.status == "error" else group.method
                )
                lines.append(f"{where}, {row.status}: {reason}")
    if machines := _distinct(_hardware(row) for group in groups for row in group.timed):
        lines.append(f"Measured on {'; '.join(machines)}.")
    return _distinct(lines)


def parameters(groups: Sequence[Group]) -> list[str]:
    """The parameters in force: per method, those it keeps everywhere and those per dataset."""
    lines = []
    for method in _distinct(group.method for group in groups):
        settings = {g.dataset: g.rows[0].params for g in groups if g.method == method}
        first = next(iter(settings.values()))
        fixed = {k: v for k, v in first.items() if all(s.get(k) == v for s in settings.values())}
        parts = [_listed(fixed)]
        for dataset, params in settings.items():
            if own := _listed({name: v for name, v in params.items() if name not in fixed}):
                parts.append(f"on {dataset} {own}")
        if any(parts):
            lines.append(f"{method}: {'; '.join(filter(None, parts))}")
        inner = (spec for g in groups if g.method == method for spec in g.rows[0].inner_methods)
        lines += [f"{method} runs {spec}" for spec in _distinct(inner)]
    if any("embedding" in group.rows[0].params for group in groups):
        shared = ", ".join(
            f"{name}={format_value(v)}"
            for name, v in _SHARED_DEFAULTS.items()
            if name not in _PLUGIN_OPTIONS
        )
        lines.append(f"Graph and spectral step, unless listed: {shared}")
    for dataset, row in {group.dataset: group.rows[0] for group in groups}.items():
        given = row.dataset_params.items()
        if in_force := {k: v for k, v in given if v is not None and v != CUT_DEFAULTS.get(k)}:
            lines.append(f"Dataset {dataset}: {_listed(in_force)}")
    return lines


def _sources(published: Mapping[tuple[str, str], Published]) -> Iterator[str]:
    sources = {cell: each.source or "no source is given" for cell, each in published.items()}
    is_shared = len(set(sources.values())) == 1
    for (dataset, method), figures in published.items():
        source = sources[dataset, method]
        cells = [f"{m} on {d}" for (d, m), other in sources.items() if other == source]
        whose = "" if is_shared else f" ({', '.join(cells)})"
        yield f"Rows marked published were not measured here: {source}{whose}."
        if caveat := figures.note:
            notes = {str(each.note) for (d, _), each in published.items() if d == dataset}
            cell = f"{method} on {dataset}" if len(notes) > 1 else dataset
            yield f"{cell}, published: {caveat}."


def limits_hit(rows: Sequence[Record]) -> list[str]:
    """What M and T mean, with the limits, if any of the rows hit one."""
    kinds: list[tuple[str, str, str, Callable[[Any], str]]] = [
        ("memory", "M: over the memory limit", "memory_limit", format_size),
        ("timeout", "T: reached the time limit", "time_limit", format_duration),
    ]
    lines = []
    for status, meaning, field, write in kinds:
        if hit := [row.provenance.figure(field) for row in rows if row.status == status]:
            limits = " or ".join(write(limit) for limit in sorted(set(filter(None, hit))))
            lines.append(f"{meaning}{f' of {limits}' if limits else ''}.")
    return [" ".join(lines)] if lines else []


def _floors(groups: Sequence[Group]) -> list[str]:
    floors = {g.dataset: floor for g in groups if (floor := g.rows[0].largest_class)}
    listed = ", ".join(f"{dataset} {100 * floor:.2f}" for dataset, floor in floors.items())
    return [f"Accuracy of one cluster for all (the largest class, %): {listed}."] if floors else []


def _hardware(row: Record) -> str:
    if (found := row.provenance).cpu is None:
        return ""
    beside = f", {jobs} jobs at a time" if (jobs := found.jobs or 1) > 1 else ""
    return f"{found.cpu}, {found.threads} of {found.cores} cores{beside}"


def _listed(params: Mapping[str, Any]) -> str:
    usual = _SHARED_DEFAULTS | {"merge_duplicates": False}
    shown = {k: v for k, v in params.items() if k not in usual or v != usual[k]}
    return ", ".join(f"{name}={format_value(value)}" for name, value in shown.items())


def _distinct(texts: Iterable[str]) -> list[str]:
    return [text for text in dict.fromkeys(texts) if text]
