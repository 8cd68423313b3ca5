"""Compile hot loops with numba, cached on disk where a folder can be written."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from sscbench.errors import InputError
from sscbench.numerics.kernel_cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile `function` on first use. It releases the GIL, and may reorder its sums."""
    return _compiled(function)


def loop_kernel(function: Function) -> Function:
    """Compile like `kernel`, but without reference counting. `function` must allocate no array.

    Reference counts use atomic operations, which cost more than a short loop does. The function is
    also inlined into its callers. Otherwise fresh and cached code would link different copies of
    it, whose sums differ in the last bit.
    """
    return _compiled(function, _nrt=False, forceinline=True)


def _compiled(function: Function, **options: Any) -> Function:
    options |= {"nogil": True, "fastmath": {"reassoc", "contract", "nsz"}, "error_model": "numpy"}
    options |= {"no_cfunc_wrapper": True}
    if numba.config.DISABLE_JIT:
        return cast(Function, _refuse_to_interpret)
    dispatcher = numba.njit(**options)(function)
    with suppress(RuntimeError):  # a read-only install with no usable cache folder
        dispatcher._cache = KernelCache(function)
    return cast(Function, dispatcher)


def _refuse_to_interpret(*_: object) -> None:
    raise InputError("NUMBA_DISABLE_JIT is set, but the kernels only run compiled. Unset it.")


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
            """Do nothing, since only the start is announced."""

    with event.install_listener("numba:compile", Announcer()):
        yield
