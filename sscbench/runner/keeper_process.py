"""Start a keeper's process. This imports nothing heavy, so that it can be done first of all."""

import os
import socket
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from sscbench.host.thread_limits import THREAD_VARIABLES, default_threads

_SECONDS_TO_ANSWER = 20
_spares: list["KeeperProcess"] = []


class KeeperProcess:
    """A running `sscbench.runner.keeper`, and the socket that leads to it."""

    def __init__(self, threads: int, cores: Sequence[int] = ()) -> None:
        self.conditions = _conditions(threads, cores)
        self.socket, theirs = socket.socketpair()
        self.socket.settimeout(_SECONDS_TO_ANSWER)
        # -P: files in the current folder shadow no module.
        command = [sys.executable, "-P", "-u", "-m", "sscbench.runner.keeper"]
        with theirs:
            self.process = subprocess.Popen(
                [*command, *map(str, cores)],
                stdin=theirs.fileno(),
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                env=_environment(threads),
                start_new_session=True,
            )

    def close(self, *, is_busy: bool = False) -> None:
        """End it. One that is busy first clears up after its job."""
        self.socket.close()
        if not is_busy:  # it may still be importing
            self.process.kill()
        self.process.wait()


def start_keeper(threads: int, cores: Sequence[int]) -> KeeperProcess:
    """The spare keeper if it was started under the same conditions, or else a new one."""
    if _spares:
        spare = _spares.pop()
        if spare.conditions == _conditions(threads, cores):
            return spare
        spare.close()
    return KeeperProcess(threads, cores)


@contextmanager
def spare_keeper(threads: int | None) -> Iterator[None]:
    """Start a keeper now, so that it imports its libraries while this process does the same."""
    _spares.append(KeeperProcess(threads or default_threads()))
    try:
        yield
    finally:
        while _spares:
            _spares.pop().close()


def _conditions(threads: int, cores: Sequence[int]) -> object:
    """All that a keeper inherits and that loading a plugin may have changed."""
    return _environment(threads), tuple(cores), Path().stat().st_ino


def _environment(threads: int) -> dict[str, str]:
    # Dask's workers set the allocator's threshold and the hash seed; a run must not depend on that.
    inherited = {k: v for k, v in os.environ.items() if k != "MALLOC_TRIM_THRESHOLD_"}
    counts = dict.fromkeys(THREAD_VARIABLES, str(threads))
    return inherited | counts | {"PYTHONHASHSEED": "0", "PYTHONFAULTHANDLER": "1"}
