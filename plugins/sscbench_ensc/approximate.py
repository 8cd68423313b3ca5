"""`search=approximate`: ORGEN with scans of a few cells of an index, and what that costs."""

from dataclasses import dataclass, replace

import numpy as np

from sscbench import Context
from sscbench.arrays import BoolArray, IntArray, Matrix
from sscbench.numerics import Scanner, blocks_of, map_blocks
from sscbench_ensc.active_set import Regions
from sscbench_ensc.batch import Batch
from sscbench_ensc.rules import Rules
from sscbench_ensc.self_expression import ScannedRegions, SelfExpression
from sscbench_ensc.start import Starter
from sscbench_ensc.waves import Tally, run_waves

# A sample has settled when a round moves its coefficients by less than this share of their norm.
# A smaller share spends more scans on an optimum that the index may not find anyway.
_SETTLED_SHARE = 0.6
# This many samples estimate a share to within about five points.
_N_AUDITED = 400


class ApproximateSearch(SelfExpression):
    """Stops searching for a sample's atoms once its coefficients have settled."""

    def oracle_regions(
        self, points: Matrix, support: Batch, solved: Batch, started: Batch
    ) -> Regions:
        if self.rules.max_iter:
            return super().oracle_regions(points, support, solved, started)
        before, after = started.working.values, solved.working.values
        moved = np.linalg.norm(after - before, axis=1)
        is_open = moved >= _SETTLED_SHARE * np.linalg.norm(after, axis=1)
        parts = points[is_open], support[is_open], solved[is_open], started[is_open]
        return _OnlyOpenRegions(super().oracle_regions(*parts), is_open)


@dataclass(frozen=True, eq=False)
class _OnlyOpenRegions:
    """The `regions` of the samples that are still open. Those of the others count as empty."""

    regions: Regions
    is_open: BoolArray

    def hold_nothing_new(self) -> BoolArray:
        nothing_new = ~self.is_open
        nothing_new[self.is_open] = self.regions.hold_nothing_new()
        return nothing_new

    def deepest_atoms(self, room: IntArray, beside: Batch) -> tuple[IntArray, BoolArray]:
        is_open, nothing_new = self.is_open, ~self.is_open
        if not is_open.any():
            return np.full((len(is_open), 1), -1), nothing_new
        found, nothing_new[is_open] = self.regions.deepest_atoms(room[is_open], beside[is_open])
        entering = np.full((len(is_open), found.shape[1]), -1)
        entering[is_open] = found
        return entering, nothing_new


def optimal_share(
    orgen: SelfExpression, starter: Starter, exact: Scanner, context: Context
) -> float:
    """The share of evenly spaced samples that an exact scan shows to be at their optimum.

    They are solved anew, so that machines that share the rows all give the same figure.
    """
    X, quiet = exact.atoms, replace(context, on_progress=None)
    samples = np.unique(np.arange(_N_AUDITED) * X.shape[0] // _N_AUDITED)
    solved = Batch.join(run_waves(orgen, starter, samples, Tally(), quiet))
    true_start = replace(starter, scanner=exact, ridge=None)

    def count_optimal(rows: slice) -> int:
        batch = solved[rows]
        has_true_gamma = np.isclose(
            true_start.open(batch.samples, Rules(1, 1)).l1, batch.l1, 1e-9, 0
        )
        points = batch.working.residuals(X, batch.samples)
        regions = ScannedRegions(points, batch, batch, exact, orgen.rules)
        return int(np.count_nonzero(has_true_gamma & regions.hold_nothing_new()))

    counts = map_blocks(count_optimal, blocks_of(len(samples), 100), quiet)
    return sum(counts) / len(samples)
