"""Feed all samples through ORGEN: a wave at a time, each round in full batches on all cores."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from sscbench import Context
from sscbench.arrays import BoolArray, IntArray, Matrix
from sscbench.numerics import SparseRows, blocks_of, gram_matrix, map_blocks
from sscbench_ensc.active_set import Orgen
from sscbench_ensc.batch import Batch
from sscbench_ensc.rules import Rules
from sscbench_ensc.start import Starter

# Places in the working sets of one wave, which bounds the memory.
_WAVE_PLACES = 4_000_000
_PILOT_SAMPLES, _PILOT_SIZE = 12, 48
_LARGEST_GRAM_BYTES = 1.2e9
_MOST_TABULATED = 16_000


@dataclass
class Tally:
    """Samples left short of the optimum, and subproblems solved."""

    n_unconverged: int = 0
    n_subproblems: int = 0


def represent_samples(
    orgen: Orgen, starter: Starter, size: int | None, context: Context
) -> tuple[Matrix, Tally]:
    """The coefficients of the samples in `context.rows`, as a square CSR matrix.

    `size` is that of the working sets; None takes it from a few samples.
    """
    scanner, X = orgen.scanner, orgen.scanner.atoms
    if X.shape[0] > 10 * _PILOT_SIZE and (size is None or X.shape[0] <= _MOST_TABULATED):
        pilot = _pilot(orgen, starter, context)
        size = size or max(16, int(4 * pilot.working.counts.mean()))
        if _table_pays(pilot, X, context):
            scanner.tabulate(context)
    size = min(size or _PILOT_SIZE, X.shape[0])
    gram = gram_matrix(X, context) if _gram_pays(orgen, size, context) else None
    orgen = replace(orgen, rules=replace(orgen.rules, size=size), gram=gram)

    batches = (starter.ridge or scanner).batches(context.rows, _batch_size(orgen, size))
    n_samples = sum(map(len, batches))
    per_wave = max(2 * context.threads, _WAVE_PLACES // (size * _batch_size(orgen, size)))
    finished: list[Batch] = []
    tally, progress = Tally(), _Progress(context, n_samples)
    for wave in blocks_of(len(batches), per_wave):
        finished += _run_wave(orgen, starter, batches[wave], tally, progress)
    context.progress(n_samples, n_samples)
    return SparseRows.assemble([(b.samples, b.working) for b in finished], X.shape[0]), tally


@dataclass
class _Progress:
    """A round earns a sample a third of the credit it lacks, so the bar moves in every round."""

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
    orgen: Orgen, starter: Starter, batches: list[IntArray], tally: Tally, progress: _Progress
) -> list[Batch]:
    def first_round(samples: IntArray) -> tuple[Batch, BoolArray, Batch]:
        return orgen.step(starter.open(samples, orgen.rules), iteration=1)

    finished, iteration, n_open = [], 1, sum(map(len, batches))
    outcomes = map_blocks(first_round, batches, progress.during_round(n_open, iteration))
    while True:
        tally.n_subproblems += n_open
        for done, optimal, _ in outcomes:
            finished.append(done)
            tally.n_unconverged += int(np.count_nonzero(~optimal))
            progress.finish(len(optimal), iteration)
        rest = Batch.join([rest for _, _, rest in outcomes])
        iteration, n_open = iteration + 1, len(rest.samples)
        if n_open == 0:
            return finished
        # Regrouped, the samples that are left fill whole batches again, evenly over the threads.
        threads, largest = (
            progress.context.threads,
            _batch_size(orgen, rest.working.indices.shape[1]),
        )
        n_batches = -(-n_open // (largest * threads)) * threads
        outcomes = map_blocks(
            partial(orgen.step, iteration=iteration),
            [rest[rows] for rows in blocks_of(n_open, -(-n_open // n_batches))],
            progress.during_round(n_open, iteration),
        )


def _pilot(orgen: Orgen, starter: Starter, context: Context) -> Batch:
    """Solve a few evenly spaced samples, to learn how large the supports are."""
    n_samples = orgen.scanner.atoms.shape[0]
    samples = np.arange(_PILOT_SAMPLES) * n_samples // _PILOT_SAMPLES
    silent = _Progress(replace(context, on_progress=None), len(samples))
    exact = replace(orgen, rules=Rules(_PILOT_SIZE, max_iter=None))
    return Batch.join(_run_wave(exact, starter, np.split(samples, 2), Tally(), silent))


def _table_pays(pilot: Batch, X: Matrix, context: Context) -> bool:
    """Whether adding up rows of a 16-bit table beats multiplying, and is precise enough."""
    is_sparse = 32 * pilot.working.counts.mean() < X.shape[1]
    is_coarse = np.median(pilot.l1 / (1 + np.abs(pilot.working.values).sum(axis=1))) > 0.01
    fits = X.shape[0] <= _MOST_TABULATED and context.fits_in_memory(4 * X.shape[0] ** 2)
    return bool(isinstance(X, np.ndarray) and is_sparse and is_coarse and fits)


def _gram_pays(orgen: Orgen, size: int, context: Context) -> bool:
    """Whether looking products up saves more than the whole Gram matrix costs."""
    n_samples, n_features = orgen.scanner.atoms.shape
    n_bytes = 8 * n_samples**2
    is_useful = orgen.solver.compiled and n_features > 128 and 60 * size > n_samples
    return is_useful and n_bytes <= _LARGEST_GRAM_BYTES and context.fits_in_memory(1.5 * n_bytes)


def _batch_size(orgen: Orgen, width: int) -> int:
    """Few enough samples that a round of one batch takes about a second at most."""
    by_solver = int(1e11 / max(width, 1) ** 3) if orgen.solver.compiled else 24
    return max(1, min(orgen.scanner.batch_size, by_solver))
