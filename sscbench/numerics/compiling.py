"""The wait for kernels on first use: show it, and share it with a second process."""

import os
import pickle
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from itertools import count
from tempfile import TemporaryFile
from typing import Any

import numba
from numba.core import event

from sscbench.api.context import Context

# Where there is no progress bar, a kernel that took this long gets a line of its own.
_SECONDS_WORTH_A_LINE = 2
# The second process starts only with this much memory to spare, so that it cannot break a limit.
_HELPER_BYTES = 2**30
_HELPER = (
    "import pickle, sys; sys.path[:], task = pickle.load(sys.stdin.buffer); pickle.loads(task)()"
)
_is_announcing = ContextVar("is_announcing", default=False)


class _Watcher(event.Listener):  # type: ignore[misc]
    """Calls `on_first` before anything is compiled, and `on_kernel` after each outermost kernel."""

    def __init__(
        self, on_first: Callable[[], None], on_kernel: Callable[[str, float], None] | None = None
    ) -> None:
        self.on_first, self.on_kernel = on_first, on_kernel
        self.has_begun, self.starts = False, list[float]()

    def on_start(self, _: Any) -> None:
        self.starts.append(time.monotonic())
        if not self.has_begun:
            self.has_begun = True
            self.on_first()

    def on_end(self, ended: Any) -> None:
        start = self.starts.pop() if self.starts else None  # another thread may have begun earlier
        if start is not None and not self.starts and self.on_kernel:
            self.on_kernel(ended.data["dispatcher"].__name__.strip("_"), time.monotonic() - start)


@contextmanager
def announce_compiling(context: Context) -> Iterator[None]:
    """If kernels are compiled inside this block, say so once and show each as it is done."""
    numbers = count(1)

    def announce() -> None:
        context.notify("Compiling kernels on first use. This takes some seconds and is not timed.")

    def show(name: str, seconds: float) -> None:
        n_done = next(numbers)
        context.progress(n_done, 0, f"compiling kernels: {n_done} done")
        if context.on_progress is None and seconds > _SECONDS_WORTH_A_LINE:
            context.notify(f"Compiled {name} in {seconds:.0f} s.")

    with ExitStack() as stack:
        if not _is_announcing.get():
            stack.callback(_is_announcing.reset, _is_announcing.set(True))
            stack.enter_context(event.install_listener("numba:compile", _Watcher(announce, show)))
        yield


@contextmanager
def compiling_aside(task: Callable[[], object], context: Context) -> Iterator[None]:
    """If this block compiles anything, run `task` meanwhile in a second process, then wait for it.

    numba compiles on one core per process. The kernels that `task` compiles reach this process
    through the cache. Where that fails, nothing is lost: they are compiled here on first use.
    """
    helpers = list[subprocess.Popen[bytes]]()

    def start() -> None:
        has_python = not getattr(sys, "frozen", False)
        if has_python and context.threads > 1 and context.fits_in_memory(_HELPER_BYTES):
            with suppress(OSError, pickle.PicklingError, AttributeError, TypeError):
                helpers.append(_start_helper(task))

    try:
        with event.install_listener("numba:compile", _Watcher(start)):
            yield
        for helper in helpers:
            helper.wait()
    finally:
        for helper in helpers:
            helper.kill()
            helper.wait()


def _start_helper(task: Callable[[], object]) -> subprocess.Popen[bytes]:
    with TemporaryFile() as message:
        # The task is unpickled second, because its modules must be found on this process's path.
        pickle.dump((sys.path, pickle.dumps(task)), message)
        message.seek(0)
        return subprocess.Popen(
            [sys.executable, "-P", "-c", _HELPER],
            stdin=message,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"NUMBA_CACHE_DIR": numba.config.CACHE_DIR},
        )
