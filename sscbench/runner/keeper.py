"""The process between the runner and its jobs, one job at a time. No job outlives either.

It loads what jobs need once, and forks each from that state. It runs no outside plugin, since that
might start threads, which a fork cannot take along. It kills every descendant as soon as the
job ends, the runner asks, or its socket closes. The last happens however the runner dies.

Usage: python -m sscbench.runner.keeper [CORE...], with a socket as standard input.
"""

import contextlib
import ctypes
import gc
import os
import select
import signal
import socket
import sys
import tempfile
import traceback
from importlib import import_module
from typing import NoReturn

import psutil

from sscbench.runner.keeper_process import START, STATUS_BYTES

# From Linux's prctl.h.
_PR_SET_CHILD_SUBREAPER = 36
_SIGNALS = (signal.SIGTERM, signal.SIGINT, signal.SIGHUP) if sys.platform != "win32" else ()


def main() -> None:
    """Serve the runner until its socket closes."""
    runner = socket.socket(fileno=0)
    for number in _SIGNALS:
        signal.signal(number, lambda number, _: sys.exit(128 + number))
    if sys.platform == "linux":  # macOS's libraries do not survive a fork
        # Orphans then come to this process, so a daemon cannot slip out of the tree.
        ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
        if cores := set(map(int, sys.argv[1:])):
            os.sched_setaffinity(0, cores)
        gc.disable()  # importing makes many objects and little garbage
        with contextlib.suppress(Exception):  # the job meets it again, and has a log
            import_module("sscbench.runner.job_process").preload()
        gc.freeze()  # or the collector would copy every page that a job shares with this process
        gc.enable()
    with contextlib.suppress(ConnectionError):
        while (request := socket.recv_fds(runner, 1, 3))[0]:
            if request[0] == START:
                with _scratch_folder() as scratch:
                    status = _keep(runner, request[1], scratch)
                runner.sendall(status.to_bytes(STATUS_BYTES, signed=True))


def _scratch_folder() -> contextlib.AbstractContextManager[str | None]:
    """For a job's temporary files, which it cannot remove if it is killed."""
    try:
        return tempfile.TemporaryDirectory(prefix="sscbench-", ignore_cleanup_errors=True)
    except OSError:
        return contextlib.nullcontext()


def _keep(runner: socket.socket, pipes: list[int], scratch: str | None) -> int:
    """Run a job. Return its exit status, or minus the signal that ended it."""
    if (pid := os.fork()) == 0:
        runner.detach()
        if scratch:
            tempfile.tempdir = os.environ["TMPDIR"] = os.environ["JOBLIB_TEMP_FOLDER"] = scratch
        _become_the_job(*pipes)
    ended = status = 0
    try:
        for pipe in pipes:
            os.close(pipe)
        while not ended and not select.select([runner], [], [], 0.02)[0]:
            ended, status = os.waitpid(pid, os.WNOHANG)
    finally:
        if not ended:
            os.kill(pid, signal.SIGKILL)
            status = os.waitpid(pid, 0)[1]
        _end_descendants()
        with contextlib.suppress(OSError):  # on macOS, orphans are no longer descendants
            os.killpg(pid, signal.SIGKILL)
    return os.waitstatus_to_exitcode(status)


def _become_the_job(job: int, log: int, events: int) -> NoReturn:
    status = 1
    try:
        os.setpgid(0, 0)
        for number in _SIGNALS:
            signal.signal(number, signal.SIG_DFL)
        nothing = os.open(os.devnull, os.O_RDONLY)
        for pipe, standard in ((nothing, 0), (log, 1), (log, 2)):
            os.dup2(pipe, standard)
        os.close(nothing)
        os.close(log)
        import_module("sscbench.runner.job_process").serve(job, events)
        status = 0
    except SystemExit as exit:
        status = exit.code if isinstance(exit.code, int) else 1
    except BaseException:
        traceback.print_exc()
    finally:
        os._exit(status)


def _end_descendants() -> None:
    # A pool's resource tracker ignores SIGTERM, and removes the pool's semaphores and shared memory
    # once the other processes have gone. The rounds after that are for processes that fork.
    for number, seconds in [(signal.SIGTERM, 0.5), *[(signal.SIGKILL, 0.1)] * 100]:
        if not (descendants := psutil.Process().children(recursive=True)):
            return
        for process in descendants:
            with contextlib.suppress(psutil.Error):
                process.send_signal(number)
        psutil.wait_procs(descendants, timeout=seconds)


if __name__ == "__main__":
    main()
