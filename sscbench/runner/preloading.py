"""What a keeper loads once, so that its jobs need not."""

from contextlib import suppress
from importlib import import_module, metadata

from sscbench.api.context import Context
from sscbench.host.thread_limits import thread_limit
from sscbench.numerics.jit import announce_compiling
from sscbench.numerics.scan.scanner import Scanner
from sscbench.runner.provenance import describe_machine
from sscbench.spectral.clustering import warm_up_spectral

_MODULES = ("sscbench.runner.worker", "scipy.optimize", "scipy.special", "PIL.Image")


class _NotCachedError(Exception):
    pass


def preload() -> None:
    """Import the core and our own plugins, and load the shared kernels. No thread is left."""
    for module in _MODULES:
        import_module(module)
    import_module("PIL.Image").preinit()
    for point in metadata.distribution("sscbench").entry_points.select(group="sscbench"):
        point.load()
    describe_machine()
    # Compiling is left to a job, which can say so, and compiles only what it needs.
    with suppress(_NotCachedError), announce_compiling(_give_up), thread_limit(1):
        warm_up_spectral(Context(threads=1))
        Scanner.warm_up(Context(threads=1))


def _give_up(_: str) -> None:
    raise _NotCachedError
