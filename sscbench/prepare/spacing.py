"""How far apart the samples lie, judged from a few of them.

The distance of two unit samples is that between their lines: the lesser of ‖x − y‖ and ‖x + y‖.
"""

from dataclasses import dataclass

import numpy as np

from sscbench.api.context import Context
from sscbench.arrays import BoolArray, FloatArray, IntArray, Matrix
from sscbench.numerics.samples import dense
from sscbench.numerics.threads import blocks_of, map_blocks

_PROBES, _BLOCK = 96, 1024
# Band b holds the distances up to _EDGES[b]. Band 0 is rounding, such as float32 leaves.
_EDGES = 2.0 ** (np.arange(-40, 3) / 2)
_FARTHEST = 0.5
_WIDEST_JITTER, _WIDEST_SHARE_OF_TYPICAL = 0.05, 0.06
# In bands: a factor of 4, and one of 128.
_GAP, _WIDE_GAP = 4, 14
_COPIES_PER_STRAY, _MIN_EVIDENCE = 8, 5


@dataclass(frozen=True)
class Spacing:
    """The median distance of samples that differ, and the distance within which they are copies."""

    typical: float
    tolerance: float


def measure_spacing(X: Matrix, rows: IntArray, context: Context) -> Spacing:
    """Compare a fixed number of the unit `rows` of X with all of X."""
    probes = X[np.random.RandomState(0).permutation(rows)[:_PROBES]]
    n_probes, step = probes.shape[0], -(-X.shape[0] // 2000)
    columns = probes.T if isinstance(X, np.ndarray) else probes.T.tocsr()

    def compare(block: slice) -> tuple[BoolArray, FloatArray]:
        squares = 2 - 2 * np.abs(dense(X[block] @ columns))
        sample, probe = np.nonzero(squares < _FARTHEST**2)
        bands = np.frexp(np.maximum(squares[sample, probe], 2.0**-41))[1] + 40
        occupied = np.zeros((n_probes, len(_EDGES)), dtype=np.bool_)
        occupied[probe, bands] = True
        return occupied, squares[::step].flatten()

    parts = map_blocks(compare, blocks_of(X.shape[0], _BLOCK), context, stage=None)
    squares = np.concatenate([part[1] for part in parts])
    squares = squares[(squares > _EDGES[0] ** 2) & ((squares < 2) | (len(rows) == X.shape[0]))]
    typical = float(np.sqrt(np.median(squares))) if len(squares) else np.sqrt(2)
    return Spacing(typical, _tolerance(np.any([part[0] for part in parts], axis=0), typical))


def _tolerance(occupied: BoolArray, typical: float) -> float:
    """Jitter shows as neighbours below a gap. Samples that merely lie densely leave none.

    `occupied` says, by probe and band, where there are other samples.
    """
    widest = min(_WIDEST_JITTER, _WIDEST_SHARE_OF_TYPICAL * typical)
    by_evidence, by_wide_gap, most_evidence = 0, 0, _MIN_EVIDENCE
    for band in np.flatnonzero(widest >= _EDGES)[1:]:
        below, above = occupied[:, 1 : band + 1], occupied[:, band + 1 :]
        evidence = below.any(axis=1).sum() - _COPIES_PER_STRAY * above[:, :_GAP].any(axis=1).sum()
        if evidence >= most_evidence:
            by_evidence, most_evidence = band, evidence
        if _EDGES[band] * 2 ** (_WIDE_GAP / 2) <= _FARTHEST and not above[:, :_WIDE_GAP].any():
            by_wide_gap = band
    return float(_EDGES[max(by_evidence, by_wide_gap)])
