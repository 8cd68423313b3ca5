"""Compile hot loops with numba, cached on disk where a folder can be written."""

import re
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile `function` on first use. It releases the GIL, and may reorder its sums."""
    return _compiled(function)


def loop_kernel(function: Function) -> Function:
    """A `kernel` that allocates no array, and so is spared reference counting.

    Counting is atomic, and costs more than a short loop does. It is also inlined into its callers:
    otherwise fresh and cached code link different copies, whose sums differ in the last bit.
    """
    return _compiled(function, _nrt=False, forceinline=True)


def _compiled(function: Function, **options: Any) -> Function:
    options |= {"nogil": True, "fastmath": {"reassoc", "contract", "nsz"}, "error_model": "numpy"}
    options |= {"no_cfunc_wrapper": True}
    # numba's cache watches only the function's own file, yet holds the kernels that it calls.
    # The cache's file name comes from this name, so it now changes with those as well.
    function.__qualname__ += "_" + _kernel_sources(Path(function.__code__.co_filename).parent)
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # a read-only install with no usable cache folder
        return cast(Function, numba.njit(**options)(function))


@cache
def _kernel_sources(folder: Path) -> str:
    """A checksum of the files with kernels in `folder` and in the core."""
    checksum = 0
    for file in [*sorted(folder.glob("*.py")), *sorted(Path(__file__).parent.rglob("*.py"))]:
        with suppress(OSError):
            if re.search(rb"kernel\n|numba", source := file.read_bytes()):
                checksum = zlib.crc32(source, checksum)
    return f"{checksum:08x}"


@contextmanager
def announce_compiling(notify: Callable[[str], None]) -> Iterator[None]:
    """Say once, if it happens inside this block, that kernels are being compiled."""

    class Announcer(event.Listener):  # type: ignore[misc]
        announced = False

        def on_start(self, _: object) -> None:
            if not self.announced:
                self.announced = True
                notify("Compiling kernels on first use. This takes some seconds and is not timed.")

        def on_end(self, _: object) -> None:
            """Only the start is news."""

    with event.install_listener("numba:compile", Announcer()):
        yield
