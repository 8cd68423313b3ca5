"""The runner's handle on a keeper, from which jobs start at little cost."""

import os
import socket
import subprocess
import sys
from collections.abc import Sequence
from contextlib import suppress
from multiprocessing.connection import wait
from typing import Self

from sscbench.host.thread_limits import THREAD_VARIABLES
from sscbench.runner.keeper import START, STATUS_BYTES, STOP

_SECONDS_TO_STOP = 20


class Launcher:
    """Starts jobs one after the other, on `threads` threads and, if given, on `cores` alone."""

    def __init__(self, threads: int, cores: Sequence[int] = ()) -> None:
        self.threads, self._cores = threads, cores
        self._is_busy = False
        self._spawn()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._socket.close()
        if not self._is_busy:  # it may still be importing, and has nothing to clear up
            self._keeper.kill()
        self._keeper.wait()

    @property
    def pid(self) -> int:
        """The keeper's. A job's processes are its descendants."""
        return self._keeper.pid

    @property
    def has_died(self) -> bool:
        """Whether someone has killed the keeper itself."""
        return self._keeper.poll() is not None

    def start(self, pipes: Sequence[int]) -> None:
        """Start a job. Its pipes are for the pickled job, for its log, and for its messages."""
        if self.has_died:
            self._socket.close()
            self._spawn()
        self._is_busy = True
        with suppress(OSError):  # `stop` will tell
            socket.send_fds(self._socket, [START], pipes)

    def stop(self, grace: float = 0.0) -> int:
        """End the job's tree after `grace` seconds. Return its status, or minus its signal."""
        answer = b""
        with suppress(OSError):
            if not wait([self._socket], grace):
                self._socket.sendall(STOP)
            answer = self._socket.recv(STATUS_BYTES)
        self._is_busy = False
        if len(answer) == STATUS_BYTES:
            return int.from_bytes(answer, signed=True)
        self._keeper.kill()
        return self._keeper.wait()

    def _spawn(self) -> None:
        self._socket, theirs = socket.socketpair()
        self._socket.settimeout(_SECONDS_TO_STOP)
        # -P: files in the current folder shadow no module.
        command = [sys.executable, "-P", "-u", "-m", "sscbench.runner.keeper"]
        with theirs:
            self._keeper = subprocess.Popen(
                [*command, *map(str, self._cores)],
                stdin=theirs.fileno(),
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                env=_environment(self.threads),
                start_new_session=True,
            )


def _environment(threads: int) -> dict[str, str]:
    # Dask's workers set the allocator's threshold and the hash seed; a run must not depend on that.
    inherited = {k: v for k, v in os.environ.items() if k != "MALLOC_TRIM_THRESHOLD_"}
    counts = dict.fromkeys(THREAD_VARIABLES, str(threads))
    return inherited | counts | {"PYTHONHASHSEED": "0", "PYTHONFAULTHANDLER": "1"}
