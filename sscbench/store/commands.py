"""Write `sscbench run` commands that repeat runs, or ask for some results again."""

import math
import re
import shlex
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from sscbench.api.spec import Grid
from sscbench.host.units import format_duration, format_size
from sscbench.store.record import Invocation, Record

#: Each flag with its values. A flag that takes no value has none.
Flags = dict[str, list[str]]

# A command that is longer is of no use in a note, which then gives its first part.
_MAX_CHARACTERS = 300


def pinned(name: str, params: Mapping[str, Any]) -> str:
    """A spec with every one of the parameters, so that no later change of a default affects it."""
    return str(Grid(name, {key: [value] for key, value in params.items() if _can_be_typed(value)}))


def repeat_command(method: str, dataset: str, seed: float, flags: Flags) -> str:
    """Runs one seed afresh and with no preset, into a folder of its own."""
    fixed = {"--seed": [str(int(seed))], "--no-presets": [], "--force": [], "--out": ["repeated"]}
    return _command([method], [dataset], fixed | flags)


def rerun_command(records: Sequence[Record], changes: Flags, without: str = "") -> str:
    """Asks for these results again as their campaigns did, but for some changes to the flags."""
    extent = {
        "--seeds": max(int(record.seed or 0) for record in records) + 1,
        "--tune": max(record.tuning.step or 0 for record in records) + 1,
    }
    is_carried = any(record.tuning.carried for record in records)
    requests = [
        record.asked_as or _likely_invocation(record, extent, is_carried) for record in records
    ]
    # For each set of flags, the datasets of each method.
    campaigns: dict[str, tuple[Flags, dict[str, dict[str, None]]]] = {}
    for request in requests:
        flags = {k: v for k, v in request.flags.items() if k != without} | changes
        datasets = campaigns.setdefault(repr(flags), (flags, {}))[1]
        datasets.setdefault(request.method, {})[request.dataset] = None
    commands = []
    for flags, datasets in campaigns.values():
        for shared in dict.fromkeys(map(tuple, datasets.values())):
            methods = [method for method, own in datasets.items() if tuple(own) == shared]
            commands.append(_command(methods, shared, flags))
    if len(whole := " && ".join(commands)) <= _MAX_CHARACTERS:
        return whole
    first, flags = requests[0], next(iter(campaigns.values()))[0]
    alone = _command([first.method], [first.dataset], flags)
    return alone if alone == whole else f"{alone}  # and likewise for the others"


def cell_command(records: Sequence[Record]) -> str:
    """One command that repeats all the seeds of a cell, on as many threads as they had."""
    seeds = "".join(f" --seed {int(record.seed or 0)}" for record in records)
    command, threads = (
        re.sub(r" --seed \d+", seeds, records[0].command),
        records[0].provenance.threads,
    )
    lacks_threads = command and threads and " --threads " not in command
    return f"{command} --threads {threads:g}" if lacks_threads else command


def tuning_command(record: Record, suite: str, tuning_suite: str) -> str:
    """Tunes the record's method on all of `tuning_suite`, and then scores it on `suite`."""
    asked = record.asked_as or _likely_invocation(record, {"--seeds": 1, "--tune": 1}, False)
    kept = {k: v for k, v in asked.flags.items() if k in ("--plugin", "--data-dir", "--out")}
    # The earlier tuning is reused if its folder is known.
    folders = [name for name in asked.flags.get("--settings-from", []) if Path(name).is_dir()]
    out = folders[:1] or kept.get("--out", ["results"])
    steps = [{"--suite": [tuning_suite], "--tune": ["12"], **kept, "--out": out}]
    steps += [{"--suite": [suite], "--settings-from": out, **kept}] * (suite != tuning_suite)
    return " && ".join(_command([asked.method], [], flags) for flags in steps)


def limit_flags(time_limit: float | None, memory_limit: float | None) -> Flags:
    """The flags that set these limits, where they are known."""
    flags = {"--time-limit": [format_duration(time_limit)]} if time_limit else {}
    if memory_limit:
        flags["--memory-limit"] = [format_size(memory_limit)]
    return {flag: [value.replace(" ", "").replace(",", "")] for flag, (value,) in flags.items()}


def _likely_invocation(record: Record, extent: Mapping[str, int], is_carried: bool) -> Invocation:
    """For a row that does not say how it was asked for. `extent` counts seeds and settings."""
    flags = limit_flags(record.provenance.time_limit, record.provenance.memory_limit)
    if extent["--seeds"] > 1:
        flags["--seeds"] = [str(extent["--seeds"])]
    if record.tuning.step is None:
        return Invocation(method=record.method_label, dataset=record.dataset_label, flags=flags)
    family = record.tuning.family or record.method
    flags |= (
        {"--settings-from": ["leaderboard"]} if is_carried else {"--tune": [str(extent["--tune"])]}
    )
    return Invocation(method=family, dataset=record.dataset_label, flags=flags)


def _command(methods: Sequence[str], datasets: Sequence[str], flags: Flags) -> str:
    words = ["sscbench", "run"]
    for flag, values in {"-m": methods, **({"-d": datasets} if datasets else {}), **flags}.items():
        words += [word for value in values for word in (flag, value)] or [flag]
    return shlex.join(words)


def _can_be_typed(value: Any) -> bool:
    """A default may be any object. It is then left to the constructor."""
    if isinstance(value, list | tuple):
        return bool(value) and all(
            _can_be_typed(v) and not isinstance(v, list | tuple) for v in value
        )
    return (
        math.isfinite(value)
        if isinstance(value, float)
        else isinstance(value, bool | int | str | None)
    )
