"""The runner's side of a keeper. This imports nothing heavy, so that one can start first of all."""

import os
import socket
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from sscbench.host.thread_limits import THREAD_VARIABLES, default_threads

#: The runner sends START with a job's three pipes, and STOP. The answer is the job's exit status.
START = b"+"
STOP = b"-"
STATUS_BYTES = 4
_SECONDS_TO_ANSWER = 20
_spares: list["Keeper"] = []


class Keeper:
    """Starts jobs one after the other, on `threads` threads and, if given, on `cpus` alone."""

    def __init__(self, threads: int, cpus: Sequence[int] = ()) -> None:
        self.threads, self._cpus, self._is_busy = threads, cpus, False
        self.conditions = _conditions(threads, cpus)
        self._start_process()

    @property
    def has_died(self) -> bool:
        """Whether someone has killed the keeper itself."""
        return self.process.poll() is not None

    def start_job(self, pipes: Sequence[int]) -> None:
        """The pipes are for the pickled job, for its log, and for its messages."""
        if self.has_died:
            self.close()
            self._start_process()
        self._is_busy = True
        with suppress(OSError):  # `stop_job` will tell
            socket.send_fds(self._socket, [START], pipes)

    def stop_job(self, grace: float = 0.0) -> int:
        """End the job's tree after `grace` seconds. Return its status, or minus its signal."""
        from multiprocessing.connection import wait

        answer = b""
        with suppress(OSError):
            if not wait([self._socket], grace):
                self._socket.sendall(STOP)
            answer = self._socket.recv(STATUS_BYTES)
        self._is_busy = False
        if len(answer) == STATUS_BYTES:
            return int.from_bytes(answer, signed=True)
        self.process.kill()
        return self.process.wait()

    def close(self) -> None:
        """End it. One that is busy first clears up after its job."""
        self._socket.close()
        if not self._is_busy:  # it may still be importing
            self.process.kill()
        self.process.wait()

    def _start_process(self) -> None:
        self._socket, theirs = socket.socketpair()
        self._socket.settimeout(_SECONDS_TO_ANSWER)
        # -P: files in the current folder shadow no module.
        command = [sys.executable, "-P", "-u", "-m", "sscbench.runner.keeper"]
        with theirs:
            self.process = subprocess.Popen(
                [*command, *map(str, self._cpus)],
                stdin=theirs.fileno(),
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                env=_environment(self.threads),
                start_new_session=True,
            )


def started_keeper(threads: int, cpus: Sequence[int]) -> "closing[Keeper]":
    """The spare keeper if it was started under the same conditions, or else a new one."""
    if _spares:
        if (spare := _spares.pop()).conditions == _conditions(threads, cpus):
            return closing(spare)
        spare.close()
    return closing(Keeper(threads, cpus))


@contextmanager
def spare_keeper(threads: int | None) -> Iterator[None]:
    """Start a keeper now, so that it imports its libraries while this process does the same."""
    _spares.append(Keeper(threads or default_threads()))
    try:
        yield
    finally:
        while _spares:
            _spares.pop().close()


def _conditions(threads: int, cpus: Sequence[int]) -> object:
    """All that a keeper inherits and that loading a plugin may have changed."""
    return _environment(threads), tuple(cpus), Path().stat().st_ino


def _environment(threads: int) -> dict[str, str]:
    # Dask's workers set the allocator's threshold and the hash seed; a run must not depend on that.
    inherited = {k: v for k, v in os.environ.items() if k != "MALLOC_TRIM_THRESHOLD_"}
    counts = dict.fromkeys(THREAD_VARIABLES, str(threads))
    return inherited | counts | {"PYTHONHASHSEED": "0", "PYTHONFAULTHANDLER": "1"}
