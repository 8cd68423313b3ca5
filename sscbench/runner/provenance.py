"""Where a figure was measured, and with what."""

import contextlib
import platform
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

from sscbench.host.resources import available_cores, machine_memory
from sscbench.store.keys import digest_of

_PACKAGES = ("sscbench", "numpy", "scipy", "numba", "scikit-learn", "spams-bin")


@cache
def describe_machine() -> dict[str, Any]:
    """Hardware and software. `machine` tells hosts apart without giving away their names."""
    from threadpoolctl import threadpool_info

    versions = {"python": platform.python_version()}
    for package in _PACKAGES:
        with contextlib.suppress(metadata.PackageNotFoundError):
            versions[package] = metadata.version(package)
    blas = {
        " ".join(str(info.get(key) or "") for key in ("internal_api", "version", "architecture"))
        for info in threadpool_info()
        if info["user_api"] == "blas"
    }
    return {
        "machine": digest_of([platform.node(), _cpu_name()])[:8],
        "cpu": _cpu_name(),
        "cores": available_cores(),
        "memory": machine_memory(),
        "system": f"{platform.system()} {platform.machine()}",
        "blas": sorted(blas),
        "versions": versions,
    }


def timing_origin(threads: int) -> str:
    """Times with the same origin may be added up."""
    return f"{describe_machine()['machine']}/{threads}"


def _cpu_name() -> str:
    with contextlib.suppress(OSError):
        for line in Path("/proc/cpuinfo").read_text().splitlines():
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return platform.processor() or platform.machine()
