"""The one judge of whether results may stand side by side.

Every table, test, plot and page takes its marks and its caveats from here. A caveat is given only
where it applies, so a clean comparison has none.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass

from sscbench.analysis.groups import Group
from sscbench.analysis.metrics import TIMES
from sscbench.host.units import format_duration, format_size, listed
from sscbench.store.commands import Flags, limit_flags, mending_command
from sscbench.store.record import Record, Status

CHOSEN = "†"
ELSEWHERE = "¶"
# Calibration makes up for the machine, but not for other threads or for other work on it.
_ALL_TIMES = (*TIMES, "time_calibrated")
CHOSEN_MEANING = "Its setting was chosen with the true labels"


@dataclass(frozen=True, eq=False)
class Caveat:
    """One way in which some cells are not comparable with the others."""

    kind: str
    mark: str
    #: A sentence without its full stop.
    text: str
    groups: frozenset[Group]
    #: What to run to remove the difference, if anything can.
    command: str = ""
    #: The figures that it affects; None for all.
    figures: Collection[str] | None = None

    @property
    def is_warning(self) -> bool:
        """False for a setting that labels chose, which is a fact about a run and not a fault."""
        return self.mark != CHOSEN

    @property
    def legend(self) -> str:
        """The mark and its meaning, for a caption."""
        return f"{self.mark} {self.text}.".lstrip()

    @property
    def lead(self) -> str:
        """Its whole sentence, up to the command."""
        return f"{self.legend[:-1]}; to mend that, run:" if self.command else self.legend

    def __str__(self) -> str:
        return f"{self.lead} {self.command}".rstrip()

    def affects(self, figure: str) -> bool:
        """Whether it matters to the figure of that name."""
        return self.figures is None or figure in self.figures

    def as_json(self) -> dict[str, str]:
        """Its fields for JSON output."""
        return {"kind": self.kind, "mark": self.mark, "text": self.text, "command": self.command}


def judge(groups: Sequence[Group]) -> list[Caveat]:
    """All the ways in which the cells of one table differ in their conditions."""
    by_dataset = defaultdict[str, list[Group]](list)
    for group in groups:
        by_dataset[group.dataset].append(group)
    lines = list(by_dataset.values())
    caveats = [
        *_designed_here(groups),
        *_code(groups),
        *_outdated(groups),
        *_data(lines),
        *_conflicts(groups),
        *_limits(lines, "time", Status.TIMEOUT, "time_total", format_duration),
        *_limits(lines, "memory", Status.MEMORY, "peak_memory", format_size),
        *_seeds(lines),
        *_failures(groups),
        *_tuning(groups),
        *_presets(groups, lines),
        *_machines(groups),
    ]
    return [caveat for caveat in caveats if caveat.groups]


def marks_of(groups: Iterable[Group], figure: str, caveats: Sequence[Caveat]) -> str:
    """The marks that a figure carries if it rests on these cells."""
    own = set(groups)
    return "".join(dict.fromkeys(c.mark for c in caveats if c.affects(figure) and c.groups & own))


def timed_elsewhere(groups: Sequence[Group]) -> set[Group]:
    """The cells that ran on another machine than most did, or among equals than the first."""
    machines = [(group, row.provenance.machine) for group in groups for row in group.timed]
    usual = Counter(machine for _, machine in dict.fromkeys(machines)).most_common(1)
    return {group for group, machine in machines if machine != usual[0][0]}


def _code(groups: Sequence[Group]) -> Iterator[Caveat]:
    """Each part of a method's code must be one version, in all the runs that chose its cells."""
    uses = defaultdict[tuple[str, str], list[tuple[Group, Record, str]]](list)
    for group in groups:
        for row in (row for row in group.rows_behind if row.status != Status.SKIPPED):
            # A row of an earlier release has no digests, and at most its plugin's version.
            parts = row.code or {"sscbench": str((row.provenance.model_extra or {}).get("plugin"))}
            metrics = {
                f"metric {k}": v.version for k, v in row.metric_info.items() if v and v.version
            }
            for part, version in (parts | metrics if row.is_ok else parts).items():
                # These are compared across methods, so all of them must share one version.
                family = "" if part.startswith(("graph_step ", "metric ")) else group.family
                uses[family, part].append((group, row, version))
    older, mixed = set[Group](), list[Group]()
    for found in uses.values():
        latest = max(reversed(found), key=lambda use: use[1].provenance.finished)[2]
        if stale := {group for group, _, version in found if version != latest}:
            older |= stale
            mixed += [group for group, _, _ in found]
    names = listed(group.method for group in groups if group in older)
    text = f"These results of {names} come from another version of the code than the rest"
    # The latest results need not be those of today's code, so the command asks for them all.
    yield Caveat("code", "ᶜ", text, frozenset(older), _mending(mixed, {}))


def _designed_here(groups: Sequence[Group]) -> Iterator[Caveat]:
    ours = [group for group in groups if group.rows[0].is_designed_here]
    text = (
        f"{listed(group.method for group in ours)}: sscbench's own, designed with the labels of "
        "these datasets in view, so the scores are optimistic. See leaderboard-unseen"
    )
    yield Caveat("designed", "ᵃ", text, frozenset(ours), "", ("accuracy", "error", "nmi", "ari"))


def _outdated(groups: Sequence[Group]) -> Iterator[Caveat]:
    stale = {group: row for group in groups for row in group.rows_behind if row.rerun_with}
    commits = listed(row.provenance.commit or "unknown" for row in stale.values())
    names = listed(group.method for group in stale)
    text = f"The code of {names} has changed since commit {commits}, which made these rows"
    # Commands that differ only in their method are joined into one.
    methods = defaultdict[str, dict[str, None]](dict)
    for start, _, method in (row.rerun_with.rpartition(" -m ") for row in stale.values()):
        methods[start][method] = None
    command = " && ".join(" -m ".join([start, *own]) for start, own in methods.items())
    yield Caveat("code", "ᶜ", text, frozenset(stale), command)


def _data(lines: Sequence[list[Group]]) -> Iterator[Caveat]:
    marked, mixed = set[Group](), list[Group]()
    for groups in lines:
        seen = [(g, row.provenance) for g in groups for row in g.rows_behind]
        seen = [(group, facts) for group, facts in seen if facts.data_digest]
        if len({facts.data_digest for _, facts in seen}) > 1:
            latest = max(seen, key=lambda pair: pair[1].finished)[1].data_digest
            marked |= {group for group, facts in seen if facts.data_digest != latest}
            mixed += groups
    names = listed(group.dataset for group in mixed)
    text = f"The methods did not all see the same data under the name {names}"
    yield Caveat("data", "ᵈ", text, frozenset(marked), _mending(mixed, {}))


def _conflicts(groups: Sequence[Group]) -> Iterator[Caveat]:
    marked = [group for group in groups if any(each.passed_over for each in group.settings)]
    text = (
        f"The sources hold conflicting rows for {_cells(marked)}, of which only the last are used"
    )
    yield Caveat("conflict", "ʳ", text, frozenset(marked), _mending(marked, {"--force": []}))


def _limits(
    lines: Sequence[list[Group]],
    kind: str,
    status: Status,
    cost: str,
    write: Callable[[float], str],
) -> Iterator[Caveat]:
    """Limits that differ matter if a run hit the lower one, or if another needed more than that."""
    field, found = f"{kind}_limit", set[float]()
    stopped, favoured, lower = list[Group](), list[Group](), list[Group]()
    for groups in lines:
        runs = [
            (g, row, row.provenance.figure(field) or 0) for g in groups for row in g.rows_behind
        ]
        if len(limits := {limit for _, _, limit in runs if limit}) < 2:
            continue
        below = [(g, row) for g, row, limit in runs if 0 < limit < max(limits)]
        hit = [g for g, row in below if row.status == status]
        over = [g for g, row, _ in runs if row.is_ok and (row.figure(cost) or 0) > min(limits)]
        if hit or over:
            stopped, favoured, found = stopped + hit, favoured + over, found | limits
            lower += [g for g, _ in below]
    if not found:
        return
    text = f"The runs had different {kind} limits, {' and '.join(map(write, sorted(found)))}, and "
    flags = limit_flags(max(found), None) if kind == "time" else limit_flags(None, max(found))
    if stopped:
        text, command = f"{text}a lower one stopped {_cells(stopped)}", _mending(stopped, flags)
    else:  # finished runs are in the store, so they take the higher limit only if forced to
        text += f"{_cells(favoured)} needed the higher"
        command = _mending(lower, flags | {"--force": []})
    yield Caveat("limits", "ˡ", text, frozenset(stopped + favoured), command)


def _seeds(lines: Sequence[list[Group]]) -> Iterator[Caveat]:
    marked, most = list[Group](), 0
    for groups in lines:
        counts = {group: len(group.rows) for group in groups if group.timed}
        if fewer := [group for group, count in counts.items() if count < max(counts.values())]:
            marked, most = marked + fewer, max(most, *counts.values())
    counts_found = " or ".join(map(str, sorted({len(group.rows) for group in marked})))
    text = f"Fewer seeds were run for {_cells(marked)}: {counts_found}, against {most}"
    yield Caveat(
        "seeds",
        "ˢ",
        text,
        frozenset(marked),
        _mending(marked, {"--seeds": [str(most)]}, ["--seed"]),
    )


def _failures(groups: Sequence[Group]) -> Iterator[Caveat]:
    """A cell's figure is always the mean over the seeds that gave one."""
    partial = [group for group in groups if group.finished and group.failures]
    flags: Flags = {}
    for row in (row for group in partial for row in group.rows):
        # A run that hit a limit is not tried again under the same one.
        if row.status == Status.TIMEOUT and row.provenance.time_limit:
            flags |= limit_flags(4 * row.provenance.time_limit, None)
        elif row.status == Status.MEMORY and row.provenance.memory_limit:
            flags |= limit_flags(None, 2 * row.provenance.memory_limit)
    text = f"Only some seeds finished for {_cells(partial)}, and the figure is their mean"
    yield Caveat("failures", "ᶠ", text, frozenset(partial), _mending(partial, flags))

    lacking = defaultdict[str, list[Group]](list)
    for group in (group for group in groups if len(group.rows) > 1):
        for name in dict.fromkeys(
            name for row in group.finished for name in (*(row.model_extra or ()), "time_total")
        ):
            if 0 < len(group.values(name)) < len(group.finished):
                lacking[name].append(group)
    for name, marked in lacking.items():
        text = f"Some seeds of {_cells(marked)} have no {name}, so it is the mean of the others"
        yield Caveat(
            "failures", "ᶠ", text, frozenset(marked), _mending(marked, {"--force": []}), [name]
        )


def _tuning(groups: Sequence[Group]) -> Iterator[Caveat]:
    is_selected = any(group.selection for group in groups)
    most = max(group.n_settings for group in groups)
    # No tuning went into a default, however many other settings were run.
    if not is_selected or most == 1 or groups[0].selection == "default":
        return
    fewer = [group for group in groups if group.n_settings < most]
    counts = defaultdict[str, set[int]](set)
    for group in fewer:
        counts[group.method].add(group.n_settings)
    described = [
        f"{method} is not tuned"
        if found == {1}
        else f"{method} has {' or '.join(map(str, sorted(found)))}"
        for method, found in counts.items()
    ]
    text = f"Fewer settings than the {most} of the others: {listed(described)}"
    flags = {"--tune": [str(most)]}
    if any(group.carried for group in groups):  # these datasets are not for tuning on
        text, flags = f"{text}. Tune on the others' data first", {"--settings-from": ["results"]}
    yield Caveat("tuning", "ᵗ", text, frozenset(fewer), _mending(fewer, flags))


def _presets(groups: Sequence[Group], lines: Sequence[list[Group]]) -> Iterator[Caveat]:
    favoured = [
        group
        for line in lines
        if any(each.finished and not each.preset for each in line)
        for group in line
        if group.finished and group.preset
    ]
    without: Flags = {"--no-presets": []}
    text = f"Only some methods have a preset for their dataset, namely {_cells(favoured)}"
    yield Caveat(
        "presets", "ᵖ", text, frozenset(favoured), _mending(favoured, without, ["--presets"])
    )

    chosen = [g for g in groups if g.finished and (g.chosen_beforehand or g.selection == "best")]
    text = CHOSEN_MEANING
    if not any(group.chosen_beforehand for group in chosen):
        text = "The best setting, chosen with the true labels"
    by_preset = [group for group in chosen if group.preset and not favoured]
    yield Caveat(
        "chosen_with_labels",
        CHOSEN,
        text,
        frozenset(chosen),
        _mending(by_preset, without, ["--presets"]),
    )


def _machines(groups: Sequence[Group]) -> Iterator[Caveat]:
    timed = [(group, row) for group in groups for row in group.timed]
    again: Flags = {"--force": []}
    elsewhere = list(filter(timed_elsewhere(groups).__contains__, groups))
    n_machines = len({row.provenance.machine for _, row in timed})
    text = f"Timed on another machine: do not compare times from {n_machines} different machines"
    if all(row.provenance.calibration for _, row in timed):
        text += ", but use the metric time_calibrated"
    yield Caveat(
        "machine", ELSEWHERE, text, frozenset(elsewhere), _mending(elsewhere, again), TIMES
    )

    counts = Counter(row.provenance.threads for _, row in timed)
    usual = counts.most_common(1)[0][0] if counts else None
    on_usual = again | ({"--threads": [f"{usual:g}"]} if usual else {})
    unusual = [group for group, row in timed if row.provenance.threads != usual]
    text = f"Timed otherwise: do not compare times from {len(counts)} different thread counts"
    yield Caveat("machine", "ⁿ", text, frozenset(unusual), _mending(unusual, on_usual), _ALL_TIMES)

    fewest = min((count or 0 for count in counts), default=0)
    stopped = [(g, row) for g in groups for row in g.rows if row.status == Status.TIMEOUT]
    starved = [group for group, row in stopped if (row.provenance.threads or fewest) < fewest]
    text = f"These runs had fewer threads than the rest, so they got less far: {_cells(starved)}"
    yield Caveat("machine", "ⁿ", text, frozenset(starved), _mending(starved, on_usual))

    # Sharing of cores is only estimated, so these cells are named and not marked.
    for runs, effect, figures in (
        (timed, "their times are high", _ALL_TIMES),
        (stopped, "they got less far", None),
    ):
        crowded = [group for group, row in runs if row.shared_cores]
        text = f"These runs shared cores with other work, so {effect}: {_cells(crowded)}"
        yield Caveat("machine", "", text, frozenset(crowded), _mending(crowded, again), figures)


def _mending(groups: Sequence[Group], changes: Flags, without: Sequence[str] = ()) -> str:
    rows = [row for group in dict.fromkeys(groups) for row in group.rows_behind]
    return mending_command(rows, changes, without) if rows else ""


def _cells(groups: Sequence[Group]) -> str:
    """Name some cells briefly, such as `a on orl, b on 5 datasets`."""
    datasets = defaultdict[str, list[str]](list)
    for group in dict.fromkeys(groups):
        datasets[group.method].append(group.dataset)
    return listed(
        f"{method} on {own[0] if len(own) == 1 else f'{len(own)} datasets'}"
        for method, own in datasets.items()
    )
