"""The cores and the memory that this process may use."""

import os
from pathlib import Path


def available_cores() -> int:
    """The number of cores this process may run on."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def machine_memory() -> int:
    """Physical memory, or the container's share of it."""
    import psutil

    try:
        return min(
            int(Path("/sys/fs/cgroup/memory.max").read_text()), psutil.virtual_memory().total
        )
    except (OSError, ValueError):  # no cgroup, or "max"
        return psutil.virtual_memory().total
