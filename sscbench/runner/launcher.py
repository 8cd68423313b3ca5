"""The runner's side of a keeper: start a job's process, listen to it, weigh it and end it."""

from __future__ import annotations

import contextlib
import os
import pickle
import queue
import signal
import socket
import threading
from collections.abc import Sequence
from contextlib import suppress
from multiprocessing.connection import wait
from typing import Self

from sscbench.api.kinds import Data
from sscbench.host.resources import out_of_memory_kills
from sscbench.runner.job import Job, Message
from sscbench.runner.keeper import START, STATUS_BYTES, STOP
from sscbench.runner.keeper_process import start_keeper
from sscbench.runner.log import Log
from sscbench.runner.process_tree import ProcessTree
from sscbench.store.record import Status


class Launcher:
    """Starts jobs one after the other, on `threads` threads and, if given, on `cores` alone."""

    def __init__(self, threads: int, cores: Sequence[int] = ()) -> None:
        self.threads, self._cores = threads, cores
        self._is_busy = False
        self._keeper = start_keeper(threads, cores)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._keeper.close(is_busy=self._is_busy)

    @property
    def pid(self) -> int:
        """The keeper's. A job's processes are its descendants."""
        return self._keeper.process.pid

    @property
    def has_died(self) -> bool:
        """Whether someone has killed the keeper itself."""
        return self._keeper.process.poll() is not None

    def start(self, pipes: Sequence[int]) -> None:
        """Start a job. Its pipes are for the pickled job, for its log, and for its messages."""
        if self.has_died:
            self._keeper.close()
            self._keeper = start_keeper(self.threads, self._cores)
        self._is_busy = True
        with suppress(OSError):  # `stop` will tell
            socket.send_fds(self._keeper.socket, [START], pipes)

    def stop(self, grace: float = 0.0) -> int:
        """End the job's tree after `grace` seconds. Return its status, or minus its signal."""
        answer = b""
        with suppress(OSError):
            if not wait([self._keeper.socket], grace):
                self._keeper.socket.sendall(STOP)
            answer = self._keeper.socket.recv(STATUS_BYTES)
        self._is_busy = False
        if len(answer) == STATUS_BYTES:
            return int.from_bytes(answer, signed=True)
        self._keeper.process.kill()
        return self._keeper.process.wait()


class Child:
    """A new process that runs one job, under a launcher's keeper."""

    def __init__(self, job: Job, problems: Sequence[Data], launcher: Launcher) -> None:
        (job_out, job_in), (log_out, log_in), (events_out, events_in) = (
            os.pipe() for _ in range(3)
        )
        self._launcher = launcher
        self._status: int | None = None
        self._kills_before = out_of_memory_kills()
        launcher.start(theirs := [job_out, log_in, events_in])
        for pipe in theirs:
            os.close(pipe)
        self._messages: queue.SimpleQueue[Message | None] = queue.SimpleQueue()
        self.log = Log(log_out)
        self._tree = ProcessTree(launcher.pid)
        self.has_ended = False
        threading.Thread(target=self._read_messages, args=[events_out], daemon=True).start()
        threading.Thread(target=_send, args=[job_in, (job, problems)], daemon=True).start()

    def next_message(self, timeout: float) -> Message | None:
        """The next message, or None if there is none yet or the child has ended."""
        try:
            message = self._messages.get(timeout=timeout)
        except queue.Empty:
            if self._launcher.has_died:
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

    def cause_of_death(self) -> tuple[Status, str]:
        """How the job's process ended."""
        status = self.kill(grace=2)
        number = -status
        if number not in signal.valid_signals():
            return Status.ERROR, f"The process exited with status {status} before it gave a result."
        if number == signal.SIGKILL and out_of_memory_kills() > self._kills_before:
            return Status.MEMORY, "The system ran out of memory and killed the process."
        hint = ", perhaps because the machine ran out of memory" if number == signal.SIGKILL else ""
        name = signal.strsignal(number)
        return Status.ERROR, f"The process was ended by signal {number} ({name}){hint}."

    def kill(self, grace: float = 0.0) -> int:
        """End the whole tree, after `grace` seconds if it still runs. Return the job's status."""
        if self._status is None:
            self._status = self._launcher.stop(grace)
        self._tree.kill()  # in case the keeper could not
        return self._status

    def _read_messages(self, fd: int) -> None:
        # A kill can cut a message anywhere, and a cut pickle can raise anything.
        with os.fdopen(fd, "rb") as stream, contextlib.suppress(Exception):
            while True:
                self._messages.put(pickle.load(stream))
        self._messages.put(None)


def _send(fd: int, payload: object) -> None:
    with contextlib.suppress(OSError), os.fdopen(fd, "wb") as stream:
        pickle.dump(payload, stream, protocol=5)
