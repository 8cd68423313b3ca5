"""The inside of a job's own process: what it inherits from the keeper, and its pipes."""

import os
import pickle
from contextlib import suppress
from importlib import import_module, metadata

from sscbench.api.context import Context
from sscbench.host.thread_limits import thread_limit
from sscbench.numerics.compiling import announce_compiling
from sscbench.numerics.scan.scanner import Scanner
from sscbench.runner.job import Message
from sscbench.runner.provenance import describe_machine
from sscbench.runner.worker import run_job
from sscbench.spectral.clustering import warm_up_spectral

# Scoring imports these when it first needs them.
_MODULES = ("scipy.optimize", "scipy.special", "PIL.Image")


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
    context = Context(threads=1, on_notice=_give_up)
    with suppress(_NotCachedError), announce_compiling(context), thread_limit(1):
        warm_up_spectral(context)
        Scanner.warm_up(context)


def serve(job_pipe: int, messages_pipe: int) -> None:
    """Read a pickled job from one pipe, run it, and pickle its messages into the other."""
    os.set_inheritable(messages_pipe, False)
    with os.fdopen(job_pipe, "rb") as stream:
        job, problems = pickle.load(stream)
    messages = os.fdopen(messages_pipe, "wb")

    def send(message: Message) -> None:
        pickle.dump(message, messages, protocol=5)
        messages.flush()

    run_job(job, problems, send)


def _give_up(_: str) -> None:
    raise _NotCachedError
