"""A small process between the runner and a job, which outlives neither.

It starts the job, and kills every descendant as soon as the job ends or its own standard input
closes. The latter happens however the runner dies, even by SIGKILL.

Usage: keeper.py JOB_FD EVENTS_FD COMMAND...
"""

import contextlib
import ctypes
import os
import select
import signal
import subprocess
import sys

import psutil

_PR_SET_CHILD_SUBREAPER = 36


def main() -> None:
    """Exit with the job's status, or with 128 plus the signal that ended it."""
    job_fd, events_fd = int(sys.argv[1]), int(sys.argv[2])
    if sys.platform == "linux":
        # Orphans then come to this process, so a daemon cannot slip out of the tree.
        ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
    for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
        signal.signal(number, lambda number, _: sys.exit(128 + number))
    job = subprocess.Popen(sys.argv[3:], stdin=job_fd, pass_fds=[events_fd], process_group=0)
    try:
        os.close(job_fd)
        os.close(events_fd)
        while job.poll() is None and not select.select([sys.stdin], [], [], 0.02)[0]:
            pass
    finally:
        with contextlib.suppress(OSError):
            os.killpg(job.pid, signal.SIGKILL)
        job.kill()
        status = job.wait()
        _kill_descendants()
    sys.exit(128 - status if status < 0 else status)


def _kill_descendants() -> None:
    for _ in range(100):  # they may fork while they are being killed
        if not (descendants := psutil.Process().children(recursive=True)):
            return
        for process in descendants:
            with contextlib.suppress(psutil.Error):
                process.kill()
        psutil.wait_procs(descendants, timeout=0.1)


if __name__ == "__main__":
    main()
