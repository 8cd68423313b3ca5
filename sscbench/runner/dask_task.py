"""What a Dask worker does with a job: the same supervision as on a single machine."""

import pickle
import tempfile
import threading
import time
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from sscbench.api.kinds import Data
from sscbench.host.resources import machine_memory
from sscbench.runner.job import Finished, Job, Message, Progress
from sscbench.runner.keeper_process import started_keeper
from sscbench.runner.supervise import supervise
from sscbench.store.timed_output import TimedOutput

# Two campaigns may share a worker. Their jobs take turns, or neither's time would be true.
_one_job_at_a_time = threading.Lock()
_SECONDS_BETWEEN_PROGRESS = 1.0


def pack_job(job: Job, problems: Sequence[Data]) -> bytes:
    """The job with its data and the text of its plugin files and their neighbours."""
    sources = [
        {str(file.relative_to(path.parent)): file.read_bytes() for file in (path, *neighbours)}
        for path, neighbours in job.plugin_files.items()
    ]
    return pickle.dumps((job, list(problems), sources), 5)


def run_job(payload: bytes, name: str, inbox: str, n_on_host: int, cpus: Sequence[int]) -> bytes:
    """Run a packed job. Results go to the inbox as they come, and are returned as well.

    The worker is one of `n_on_host` on its machine. If `cpus` are given, the job keeps to them.
    """
    from distributed import Queue, get_worker

    worker, queue = get_worker(), Queue(inbox)
    job, problems, sources = pickle.loads(payload)
    kept: list[Message] = []
    last_progress = 0.0

    def receive(message: Message) -> None:
        nonlocal last_progress
        if isinstance(message, Finished):
            message = replace(message, machine={**message.machine, "jobs": n_on_host})
        if isinstance(message, TimedOutput | Finished):
            kept.append(message)
        if isinstance(message, Progress):
            if time.monotonic() - last_progress < _SECONDS_BETWEEN_PROGRESS:
                return
            last_progress = time.monotonic()
        if not isinstance(message, TimedOutput):  # too large to pass through the scheduler
            queue.put(pickle.dumps((name, message)))

    def is_cancelled() -> bool:
        # Dask cannot stop a running task; it only marks it, as when the client has gone.
        task = worker.state.tasks.get(name)
        return task is None or task.state == "cancelled" or worker.status.name.startswith("clos")

    with _one_job_at_a_time, tempfile.TemporaryDirectory(dir=worker.local_directory) as folder:
        files = {}
        for index, texts in enumerate(sources):
            paths = [Path(folder, str(index), name) for name in texts]
            for path, text in zip(paths, texts.values(), strict=True):
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(text)
            files[paths[0]] = paths[1:]
        # Dask's own limit is what the batch system, or the user, has given this worker.
        share = worker.memory_manager.memory_limit or machine_memory() / n_on_host
        job = replace(job, plugin_files=files, limits=job.limits.within(share))
        with started_keeper(job.threads or worker.state.nthreads, cpus) as keeper:
            supervise(job, problems, keeper, receive, is_cancelled)
    return pickle.dumps(kept, 5)
