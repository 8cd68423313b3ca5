"""The cores and the memory that this process may use, on a machine or in a container."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain
from pathlib import Path, PurePosixPath

# Linux lists here the control groups (cgroups) of this process, through which containers set
# limits.
_MEMBERSHIPS = Path("/proc/self/cgroup")
# The usual mount point of the cgroups' files.
_CGROUPS = Path("/sys/fs/cgroup")
_CPUS = Path("/sys/devices/system/cpu")


def own_cpus() -> list[int]:
    """The numbers of the logical processors that this process may run on."""
    has_affinity = hasattr(os, "sched_getaffinity")
    return sorted(os.sched_getaffinity(0) if has_affinity else range(os.cpu_count() or 1))


def cpu_shares(n_jobs: int, threads: int = 1) -> list[list[int]]:
    """Divide `own_cpus` among jobs, by whole physical cores if that leaves each its `threads`."""
    cores: dict[str, list[int]] = {}
    for cpu in own_cpus():
        siblings = _words(_CPUS / f"cpu{cpu}/topology/thread_siblings_list")
        cores.setdefault("".join(siblings) or str(cpu), []).append(cpu)

    def divided(units: list[list[int]]) -> list[list[int]]:
        each = len(units) // n_jobs
        return [[*chain(*units[each * job : each * (job + 1)])] for job in range(n_jobs)]

    shares = divided([*cores.values()])
    if min(map(len, shares)) >= threads:
        return shares
    return divided([[cpu] for cpu in chain(*cores.values())])


def cores_per_job(n_jobs: int) -> int:
    """How many threads each of `n_jobs` jobs can run without sharing a core with another."""
    if n_jobs >= (cores := available_cores()):
        return 1
    return min(cores // n_jobs, *map(len, cpu_shares(n_jobs)))


def available_cores() -> int:
    """The cores that this process may run on, or its CPU quota rounded up if that is less."""
    counts = [len(own_cpus())]
    for group in _groups("cpu"):
        version_1 = _numbers(group / "cpu.cfs_quota_us") + _numbers(group / "cpu.cfs_period_us")
        for quota in (_numbers(group / "cpu.max"), version_1):
            if len(quota) == 2 and min(quota) > 0:
                counts.append(math.ceil(quota[0] / quota[1]))
    return min(counts)


def machine_memory() -> int:
    """Physical memory, or the least that a cgroup around this process allows."""
    import psutil

    files = [
        g / name for g in _groups("memory") for name in ("memory.max", "memory.limit_in_bytes")
    ]
    return min([psutil.virtual_memory().total, *(n for file in files for n in _numbers(file))])


def resident_bytes() -> int:
    """The memory that this process holds now."""
    import psutil

    return psutil.Process().memory_info().rss


def out_of_memory_kills() -> int:
    """How many processes of this cgroup the kernel has killed for memory so far."""
    for group in _groups("memory"):
        for name in ("memory.events", "memory.oom_control"):
            words = _words(group / name)
            if "oom_kill" in words:
                return int(words[words.index("oom_kill") + 1])
    return 0


def _groups(controller: str) -> Iterator[Path]:
    """The folders of this process's cgroup and of all above it, in version 1 and version 2."""
    with suppress(OSError, ValueError):
        for line in _MEMBERSHIPS.read_text().splitlines():
            _, controllers, place = line.split(":", 2)
            if controllers == "" or controller in controllers.split(","):
                mount, own = _CGROUPS / (controllers and controller), PurePosixPath(place)
                yield from (mount / part.relative_to("/") for part in (own, *own.parents))


def _words(file: Path) -> list[str]:
    try:
        return file.read_text().split()
    except OSError:
        return []


def _numbers(file: Path) -> list[int]:
    """Return the whole numbers in a cgroup file. `max` and -1 mean no limit, and are skipped."""
    return [int(word) for word in _words(file) if word.isdecimal()]
