"""Run jobs on this machine, one at a time or side by side."""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager
from functools import partial

from sscbench.api.kinds import Data
from sscbench.runner.job import Job, Message
from sscbench.runner.launcher import Launcher
from sscbench.runner.supervise import supervise


@contextmanager
def local_launchers(count: int, threads: int) -> Iterator[list[Launcher]]:
    """Launchers that share out the cores, where the system lets processes be pinned."""
    can_pin = count > 1 and hasattr(os, "sched_getaffinity")
    cores = sorted(os.sched_getaffinity(0)) if can_pin else []
    each = len(cores) // count
    with ExitStack() as stack:
        shares = (cores[each * place : each * (place + 1)] for place in range(count))
        yield [stack.enter_context(Launcher(threads, share)) for share in shares]


def run_here(
    jobs: Iterator[tuple[Job, Sequence[Data]]],
    launchers: Sequence[Launcher],
    receive: Callable[[Job, Message], None],
) -> None:
    """Give each launcher the next job when it is free. `jobs` and `receive` never run at once."""
    lock, cancelled = threading.Lock(), threading.Event()

    def receive_in_turn(job: Job, message: Message) -> None:
        with lock:
            receive(job, message)

    def serve(launcher: Launcher) -> None:
        while not cancelled.is_set():
            with lock:
                if (taken := next(jobs, None)) is None:
                    return
            supervise(*taken, launcher, partial(receive_in_turn, taken[0]), cancelled.is_set)

    with ThreadPoolExecutor(len(launchers)) as pool:
        try:
            served = [pool.submit(serve, launcher) for launcher in launchers]
            for future in wait(served, return_when=FIRST_EXCEPTION).done:
                future.result()
        finally:
            cancelled.set()
