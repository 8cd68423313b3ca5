"""The one interface through which a campaign runs its jobs, and its simplest form."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from typing import ClassVar, TypeAlias

from sscbench.api.kinds import Data
from sscbench.host.resources import available_cores
from sscbench.registry import Registry
from sscbench.runner.job import Finished, Job, Message

#: A job with the problems of its dataset.
Work: TypeAlias = tuple[Job, Sequence[Data]]
Receiver: TypeAlias = Callable[[Job, Message], None]


class Executor(ExitStack, ABC):
    """Runs jobs somewhere. Use it in a `with` block, at whose end it lets go of what it started."""

    #: Whether the jobs run on this machine, so that a time measured here earlier holds for them.
    is_local: ClassVar[bool] = True

    @abstractmethod
    def run(self, work: Iterator[Work], receive: Receiver) -> None:
        """Run every job, and pass its messages to `receive`. Each run gets one `Finished`."""


class InlineExecutor(Executor):
    """Runs jobs in this process, with no limits. An exception reaches the caller as it is."""

    def __init__(self, registry: Registry) -> None:
        super().__init__()
        self._registry = registry

    def run(self, work: Iterator[Work], receive: Receiver) -> None:
        from sscbench.runner.worker import run_job

        def pass_on(job: Job, message: Message) -> None:
            if isinstance(message, Finished):
                here = {"cores": available_cores(), "threads": job.threads}
                unlimited = {"time_limit": None, "memory_limit": None}
                message = replace(message, machine={**message.machine, **here, **unlimited})
            receive(job, message)

        for job, problems in work:
            run_job(job, list(problems), partial(pass_on, job), self._registry, catches=False)
