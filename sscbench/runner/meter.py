"""Measure a step from inside its process: time, peak memory, warnings, and company on the cores."""

import contextlib
import os
import time
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import psutil

_MAX_WARNINGS = 20
# The system's CPU counters tick too coarsely to judge shorter steps.
_SHORTEST_JUDGED_SECONDS = 0.3


@dataclass
class Usage:
    """What a step cost. `measured` fills it in when its block ends."""

    seconds: float = 0.0
    peak_memory: int = 0
    warnings: list[str] = field(default_factory=list)
    shared_cores: bool = False


class CoreWatch:
    """Tells whether other processes have taken cores that `threads` threads could have used."""

    def __init__(self, threads: int) -> None:
        self._cores, self._threads = _own_cores(), threads
        self._foreign_before = _foreign_cpu_seconds(self._cores)
        self._start = time.perf_counter()

    def was_crowded(self) -> bool:
        """Whether other processes have taken its cores since this watch was made."""
        seconds = time.perf_counter() - self._start
        foreign_seconds = _foreign_cpu_seconds(self._cores) - self._foreign_before
        spare_cores = max(len(self._cores) - self._threads, 0)
        return seconds > _SHORTEST_JUDGED_SECONDS and foreign_seconds / seconds > spare_cores + 0.3


@contextlib.contextmanager
def measured(threads: int) -> Iterator[Usage]:
    """Measure the block, which may keep `threads` cores busy."""
    usage = Usage()
    with contextlib.suppress(OSError):
        Path("/proc/self/clear_refs").write_text("5")  # restarts the peak, on Linux
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        cores, start = CoreWatch(threads), time.perf_counter()
        yield usage
        usage.seconds = time.perf_counter() - start
    usage.shared_cores = cores.was_crowded()
    usage.peak_memory = peak_resident_bytes()
    usage.warnings = list(dict.fromkeys(str(w.message) for w in caught))[:_MAX_WARNINGS]


def peak_resident_bytes() -> int:
    """The process's own peak where Linux keeps it, or else its present size.

    `ru_maxrss` will not do: a child inherits its parent's.
    """
    with contextlib.suppress(OSError):
        for line in Path("/proc/self/status").read_text().splitlines():
            if line.startswith("VmHWM:"):
                return int(line.split()[1]) * 1024
    return psutil.Process().memory_info().rss


def _own_cores() -> set[int]:
    if hasattr(os, "sched_getaffinity"):
        return os.sched_getaffinity(0)
    return set(range(os.cpu_count() or 1))


def _foreign_cpu_seconds(cores: set[int]) -> float:
    """Time that these cores have spent on other processes than this tree, plus a constant."""
    per_core = enumerate(psutil.cpu_times(percpu=True))
    busy = sum(t.user + t.nice + t.system for core, t in per_core if core in cores)
    own = psutil.Process()
    for process in [own, *own.children(recursive=True)]:
        with contextlib.suppress(psutil.Error):
            busy -= sum(process.cpu_times()[:4])
    return float(busy)
