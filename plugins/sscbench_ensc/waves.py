"""Run samples through ORGEN's rounds: a wave at a time, each round in full batches on all cores."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from sscbench import Context
from sscbench.arrays import IntArray
from sscbench.numerics import blocks_of, map_blocks
from sscbench_ensc.active_set import Round
from sscbench_ensc.batch import Batch
from sscbench_ensc.self_expression import SelfExpression
from sscbench_ensc.start import Starter

# A wave is the samples that are under way at once. Their working sets hold at most about this
# many atoms in all, which takes 64 MB.
_WAVE_PLACES = 4_000_000


@dataclass
class Tally:
    """Counts the samples that ended short of their optimum, and the subproblems solved."""

    n_unconverged: int = 0
    n_subproblems: int = 0


def run_waves(
    orgen: SelfExpression, starter: Starter, samples: IntArray, tally: Tally, context: Context
) -> list[Batch]:
    """The samples with their coefficients. Neighbours should follow each other in `samples`."""
    size = _batch_size(orgen, orgen.rules.size)
    batches = [samples[rows] for rows in _even_blocks(len(samples), size, context.threads)]
    per_wave = max(2 * context.threads, _WAVE_PLACES // (orgen.rules.size * size))
    finished, progress = [], _Progress(context, len(samples))
    for wave in blocks_of(len(batches), per_wave):
        finished += _run_wave(orgen, starter, batches[wave], tally, progress)
    context.progress(len(samples), len(samples))
    return finished


@dataclass
class _Progress:
    """Moves the progress bar in every round, although the number of rounds is not known.

    Each round counts as a third of the work that a sample has left, and its last one as all of it.
    """

    context: Context
    total: int
    done: float = 0.0

    def during_round(self, n_samples: int, iteration: int) -> Context:
        before, earned = self.done, n_samples * (2 / 3) ** (iteration - 1) / 3
        self.done += earned

        def report(stage: str, done: int, total: int) -> None:
            self.context.progress(int(before + earned * done / total), self.total, stage)

        return replace(self.context, on_progress=report)

    def finish(self, n_samples: int, iteration: int) -> None:
        self.done += n_samples * (2 / 3) ** iteration


def _run_wave(
    orgen: SelfExpression,
    starter: Starter,
    batches: list[IntArray],
    tally: Tally,
    progress: _Progress,
) -> list[Batch]:
    def first_round(samples: IntArray) -> Round:
        return orgen.step(starter.open(samples, orgen.rules), iteration=1)

    finished, iteration, n_open = [], 1, sum(map(len, batches))
    outcomes = map_blocks(first_round, batches, progress.during_round(n_open, iteration))
    while True:
        tally.n_subproblems += n_open
        for done, optimal, _ in outcomes:
            if len(optimal):
                finished.append(done)
            tally.n_unconverged += int(np.count_nonzero(~optimal))
            progress.finish(len(optimal), iteration)
        rest = Batch.join([rest for _, _, rest in outcomes])
        iteration, n_open = iteration + 1, len(rest.samples)
        if n_open == 0:
            return finished
        # The samples that are left are regrouped into full batches, spread evenly over the threads.
        largest = _batch_size(orgen, rest.working.indices.shape[1])
        outcomes = map_blocks(
            partial(orgen.step, iteration=iteration),
            [rest[rows] for rows in _even_blocks(n_open, largest, progress.context.threads)],
            progress.during_round(n_open, iteration),
        )


def _even_blocks(n_samples: int, largest: int, threads: int) -> list[slice]:
    """Blocks whose number is a multiple of `threads`, so that no core idles during the last one."""
    n_blocks = -(-n_samples // (largest * threads)) * threads
    return blocks_of(n_samples, -(-n_samples // n_blocks)) if n_samples else []


def _batch_size(orgen: SelfExpression, width: int) -> int:
    """The samples per batch: so few that a round takes a second at most, and Ctrl-C is prompt."""
    by_solver = int(1e11 / max(width, 1) ** 3) if orgen.solver.compiled else 24
    return max(1, min(orgen.scanner.batch_size, by_solver))
