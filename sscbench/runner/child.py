"""A job's process tree, seen from the runner: start it, listen, weigh it, end it."""

from __future__ import annotations

import contextlib
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from collections.abc import Sequence
from pathlib import Path
from typing import IO

from sscbench.api.kinds import Data
from sscbench.host.resources import out_of_memory_kills
from sscbench.host.thread_limits import THREAD_VARIABLES
from sscbench.runner.job import Job, Message, Status
from sscbench.runner.process_tree import ProcessTree

_LOG_BYTES = 32_000


class Child:
    """A fresh interpreter running `sscbench.runner.worker` under a keeper."""

    def __init__(self, job: Job, problems: Sequence[Data]) -> None:
        (job_out, job_in), (events_out, events_in) = _pipe(), _pipe()
        self._kills_before = out_of_memory_kills()
        python = [sys.executable, "-P"]  # -P: files in the current folder shadow no module
        keeper = [*python, str(Path(__file__).with_name("keeper.py")), str(job_out), str(events_in)]
        self._keeper = subprocess.Popen(
            [*keeper, *python, "-u", "-m", "sscbench.runner.worker", str(events_in)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            pass_fds=[job_out, events_in],
            env=_environment(job.threads or 1),
            start_new_session=True,
        )
        os.close(job_out)
        os.close(events_in)
        self._messages: queue.SimpleQueue[Message | None] = queue.SimpleQueue()
        self._log, self._log_was_cut = bytearray(), False
        self._tree = ProcessTree(self._keeper.pid)
        self.has_ended = False
        self._log_reader = threading.Thread(
            target=self._read_log, args=[self._keeper.stdout], daemon=True
        )
        self._log_reader.start()
        threading.Thread(target=self._read_messages, args=[events_out], daemon=True).start()
        threading.Thread(target=_send, args=[job_in, (job, problems)], daemon=True).start()

    def next_message(self, timeout: float) -> Message | None:
        """The next message, or None if there is none yet or the child has ended."""
        try:
            message = self._messages.get(timeout=timeout)
        except queue.Empty:
            if (self._keeper.poll() or 0) < 0:  # someone killed the keeper itself
                self.kill()
            return None
        self.has_ended = message is None
        return message

    @property
    def has_messages(self) -> bool:
        """Whether the runner lags behind the child."""
        return not self._messages.empty()

    def resident_bytes(self) -> int:
        """The tree's resident memory, with pages that its processes share counted once."""
        return self._tree.resident_bytes()

    @property
    def log(self) -> str:
        """The end of what the tree has printed."""
        text = bytes(self._log).decode(errors="replace").replace("\0", "")
        return "[earlier output dropped]\n" * self._log_was_cut + text

    def cause_of_death(self) -> tuple[Status, str]:
        """How the job's process ended."""
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._keeper.wait(timeout=2)
        self.kill()
        status = self._keeper.returncode
        number = -status if status < 0 else status - 128
        if number not in signal.valid_signals():
            return Status.ERROR, f"The process exited with status {status} before it gave a result."
        if number == signal.SIGKILL and out_of_memory_kills() > self._kills_before:
            return Status.MEMORY, "The system ran out of memory and killed the process."
        hint = ", perhaps because the machine ran out of memory" * (number == signal.SIGKILL)
        name = signal.strsignal(number)
        return Status.ERROR, f"The process was ended by signal {number} ({name}){hint}."

    def kill(self) -> None:
        """End the whole tree and wait for it."""
        if self._keeper.stdin is not None:
            self._keeper.stdin.close()
        try:
            self._keeper.wait(timeout=20)
        except subprocess.TimeoutExpired:
            self._keeper.kill()
            self._keeper.wait()
        self._tree.kill()  # in case the keeper could not
        self._log_reader.join(timeout=2)

    def _read_messages(self, fd: int) -> None:
        # A kill can cut a message anywhere, and a cut pickle can raise anything.
        with os.fdopen(fd, "rb") as stream, contextlib.suppress(Exception):
            while True:
                self._messages.put(pickle.load(stream))
        self._messages.put(None)

    def _read_log(self, stream: IO[bytes]) -> None:
        with stream:
            while chunk := os.read(stream.fileno(), 1 << 16):
                self._log += chunk
                self._log_was_cut |= len(self._log) > _LOG_BYTES
                del self._log[:-_LOG_BYTES]


def _pipe() -> list[int]:
    """Its ends are never 0, 1 or 2. Those may be free here, but the child's streams take them."""
    import fcntl

    ends = os.pipe()
    moved = [fcntl.fcntl(end, fcntl.F_DUPFD_CLOEXEC, 3) for end in ends]
    for end in ends:
        os.close(end)
    return moved


def _send(fd: int, payload: object) -> None:
    with contextlib.suppress(OSError), os.fdopen(fd, "wb") as stream:
        pickle.dump(payload, stream, protocol=5)


def _environment(threads: int) -> dict[str, str]:
    # Dask's workers set the allocator's threshold and the hash seed; a run must not depend on that.
    inherited = {k: v for k, v in os.environ.items() if k != "MALLOC_TRIM_THRESHOLD_"}
    counts = dict.fromkeys(THREAD_VARIABLES, str(threads))
    return inherited | counts | {"PYTHONHASHSEED": "0", "PYTHONFAULTHANDLER": "1"}
