"""The child process: read a job, then build, cluster and score, reporting each step."""

from __future__ import annotations

import os
import pickle
import threading
import time
import traceback
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import IO

import numpy as np

from sscbench.api.context import Context, continued
from sscbench.api.kinds import Data
from sscbench.clustering.fit import Fit, warm_up, warm_up_stages
from sscbench.clustering.model import Model
from sscbench.errors import InputError, MemoryLimitError, PluginError, UnavailableError
from sscbench.metrics.label_free import LabelFreeScorer
from sscbench.registry import Registry
from sscbench.registry.methods import resolve_method, with_options
from sscbench.runner.job import (
    Finished,
    Job,
    Message,
    Notice,
    Phase,
    Progress,
    Run,
    failure,
)
from sscbench.runner.meter import measured
from sscbench.runner.provenance import describe_machine, timing_origin
from sscbench.runner.scoring import Scorer
from sscbench.store.keys import code_digest, stages_digest
from sscbench.store.record import Measured, Status, usable_metrics
from sscbench.store.timed_output import TimedOutput


class _Channel:
    """Messages to the runner, from any thread."""

    def __init__(self, stream: IO[bytes]) -> None:
        self._stream, self._lock, self._last_progress = stream, threading.Lock(), 0.0

    def send(self, message: Message) -> None:
        with self._lock:
            pickle.dump(message, self._stream, protocol=5)
            self._stream.flush()

    def progress(self, stage: str, done: int, total: int) -> None:
        if time.monotonic() - self._last_progress > 0.1:
            self._last_progress = time.monotonic()
            self.send(Progress(str(stage), int(done), int(total)))

    @contextmanager
    def phase(self, name: str, runs: Sequence[Run], spent: float | None = None) -> Iterator[None]:
        """Announce a step. If it raises, that is the result of the runs that depend on it."""
        self.send(Phase(name, [run.key for run in runs], spent))
        try:
            yield
        except Exception as error:
            for run in runs:
                self.send(Finished(run.key, _failure_of(error)))


def _n_classes(data: Data) -> int:
    return int(np.max(np.asarray(data.y))) + 1


def _failure_of(error: Exception) -> Measured:
    is_for_users = isinstance(error, InputError | PluginError | MemoryLimitError)
    message = (str(error) if is_for_users else f"{type(error).__name__}: {error}")[:2000]
    # A method that declines to allocate has not failed, and its message says it all.
    log = "" if isinstance(error, MemoryLimitError) else traceback.format_exc()
    if isinstance(error, UnavailableError):
        return failure(Status.SKIPPED, message, log=log, skipped_because="unavailable")
    return failure(
        Status.MEMORY if isinstance(error, MemoryError) else Status.ERROR, message, log=log
    )


class _Worker:
    def __init__(self, job: Job, problems: list[Data], channel: _Channel) -> None:
        self.job, self.channel, self.problems = job, channel, problems
        self.registry = Registry(job.plugin_files)
        self.method = resolve_method(job.method, self.registry)
        # The method as each run has it. They differ only in the stages after the affinity.
        self.variants = {
            options: with_options(self.method, options, self.registry) if options else self.method
            for options in {run.options for run in job.runs}
        }
        stages = {options: stages_digest(m.stage_plugins) for options, m in self.variants.items()}
        if code_digest(self.method, self.registry) != job.code_digest or any(
            stages[run.options] != run.stages_digest for run in job.runs
        ):
            raise InputError(
                "The code here differs from the code that the campaign started with. Run it again, "
                "with the same versions, plugins and declared files on every machine."
            )
        self.scorers: dict[object, Scorer] = {}
        self.label_free: list[LabelFreeScorer] = []
        self.fits: list[Fit] = []
        with measured(1) as self.preparation:
            for index, data in enumerate(problems):  # one by one, so that each original is freed
                self.fits.append(
                    Fit.prepare(self.method, data.X, _n_classes(data), self.context(0))
                )
                problems[index] = replace(data, X=self.fits[-1].samples.X)
        for warning in self.preparation.warnings[:3]:  # now, and not after the long wait
            channel.send(Notice(warning, is_warning=True))
        self.is_sparse = any(fit.is_sparse for fit in self.fits)
        warm_up(self.method, self.is_sparse, self.context(0))

    def context(self, seed: int) -> Context:
        return Context(
            threads=self.job.threads or 1,
            seed=seed,
            memory_limit=self.job.limits.memory,
            rows=self.job.rows,
            registry=self.registry,
            on_progress=self.channel.progress,
            on_notice=lambda message: self.channel.send(Notice(message)),
        )

    def run_all(self) -> None:
        runs = list(self.job.runs)
        built, is_random = self.job.prebuilt, not self.method.deterministic
        first_step = "clustering" if self.method.options is None else "building the affinity"
        while runs:
            seed = runs[0].seed
            if built is None:
                at_stake = [run for run in runs if run.seed == seed or not is_random]
                with self.channel.phase(first_step, at_stake, spent=0.0):
                    built = self.build(seed)
                if built is None:
                    runs = [run for run in runs if run not in at_stake]
                    continue
                if (self.job.keep_affinity and built.graphs) or self.job.rows is not None:
                    self.channel.send(Phase("sending the affinity", [run.key for run in at_stake]))
                    self.channel.send(built)
                if self.job.rows is not None:
                    return
            is_random = built.seed is not None
            for run in [run for run in runs if run.seed == seed or not is_random]:
                with self.channel.phase("starting", [run]):
                    warm_up_stages(self.variants[run.options], self.context(0))
                    self.channel.send(Phase("clustering", [run.key], spent=built.seconds))
                    self.channel.send(self.cluster_and_score(run, built))
                runs.remove(run)
            built, self.scorers = None, {}

    def build(self, seed: int) -> TimedOutput:
        context = self.context(seed)
        with measured(context.threads) as usage:
            affinities = [
                fit.run_method(continued(context, sample_ids=data.ids))
                for fit, data in zip(self.fits, self.problems, strict=True)
            ]
        is_random = context.used_randomness or not self.method.deterministic
        facts = (usage.seconds, usage.peak_memory, usage.warnings, usage.shared_cores)
        return TimedOutput(
            affinities,
            *facts,
            seed=seed if is_random else None,
            origin=timing_origin(context.threads),
        )

    def cluster_and_score(self, run: Run, built: TimedOutput) -> Finished:
        context, method = self.context(run.seed), self.variants[run.options]
        with measured(context.threads) as usage:
            models = [
                replace(fit, method=method).finish(output, context)
                for fit, output in zip(self.fits, built.affinities, strict=True)
            ]
        self.channel.send(Phase("scoring", [run.key]))
        # A graph step may be random, and then each seed has a graph of its own.
        graph = run.options, run.seed if run.options and run.options.graph_step else None
        scorer = self.scorers.setdefault(
            graph, Scorer(usable_metrics(self.registry), self.problems)
        )
        result = scorer.measure(models).changed(
            label_free_score=self.label_free_score(models),
            time_affinity=built.seconds if built.graphs else None,
            time_spectral=usage.seconds if built.graphs else None,
            time_total=built.seconds + usage.seconds,
            peak_memory=max(built.peak_memory, usage.peak_memory, self.preparation.peak_memory),
            shared_cores=built.shared_cores or usage.shared_cores,
            distributed=built.n_workers > 1,
            affinity_seed=built.seed if built.graphs else None,
            warnings=[
                *self.preparation.warnings,
                *built.warnings,
                *usage.warnings,
                *scorer.warnings,
            ],
        )
        labels = np.concatenate([model.labels for model in models])
        return Finished(run.key, result, labels, describe_machine())

    def label_free_score(self, models: Sequence[Model]) -> float:
        self.label_free = self.label_free or [LabelFreeScorer(data.X) for data in self.problems]
        pairs = zip(self.label_free, models, strict=True)
        return round(float(np.mean([scorer.score(model.labels) for scorer, model in pairs])), 12)


def run_job(events_fd: int) -> None:
    """Run the job that is pickled on standard input, and send its messages to `events_fd`."""
    os.set_inheritable(events_fd, False)
    channel = _Channel(os.fdopen(events_fd, "wb"))
    with open(0, "rb", closefd=False) as stream:
        job, problems = pickle.load(stream)
    worker = None
    with channel.phase("starting", job.runs):
        worker = _Worker(job, problems, channel)
    if worker is not None:
        worker.run_all()
