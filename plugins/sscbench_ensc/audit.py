"""How often an approximate search still ends at the optimum."""

from dataclasses import replace

import numpy as np

from sscbench import Context
from sscbench.numerics import Scanner, blocks_of, map_blocks
from sscbench_ensc.active_set import Orgen
from sscbench_ensc.batch import Batch
from sscbench_ensc.region import OracleRegions
from sscbench_ensc.rules import Rules
from sscbench_ensc.start import Starter
from sscbench_ensc.waves import Tally, run_waves

_AUDITED = 400


def optimal_share(orgen: Orgen, starter: Starter, exact: Scanner, context: Context) -> float:
    """The share of evenly spaced samples whose γ is right and whose oracle region holds no news.

    They are solved anew, so that machines that share the rows all give the same figure.
    """
    X, quiet = exact.atoms, replace(context, on_progress=None)
    samples = np.unique(np.arange(_AUDITED) * X.shape[0] // _AUDITED)
    solved = Batch.join(run_waves(orgen, starter, samples, Tally(), quiet))
    true_start = replace(starter, scanner=exact, ridge=None)

    def count_optimal(rows: slice) -> int:
        batch = solved[rows]
        has_true_gamma = np.isclose(
            true_start.open(batch.samples, Rules(1, 1)).l1, batch.l1, 1e-9, 0
        )
        points = batch.working.residuals(X, batch.samples)
        regions = OracleRegions(points, batch, batch, exact, orgen.rules)
        return int(np.count_nonzero(has_true_gamma & regions.hold_nothing_new()))

    counts = map_blocks(count_optimal, blocks_of(len(samples), 100), quiet)
    return sum(counts) / len(samples)
