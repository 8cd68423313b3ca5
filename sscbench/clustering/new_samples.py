"""Warn when new samples are unlike a model's own. Every sample gets a label, however it fits."""

import warnings
from collections.abc import Callable

import numpy as np
from scipy import sparse

from sscbench.arrays import FloatArray, Matrix
from sscbench.clustering.structure.subspaces import Subspaces
from sscbench.errors import SscbenchWarning
from sscbench.numerics.missing import zero_filled
from sscbench.numerics.samples import dense
from sscbench.numerics.threads import blocks_of

_ADVICE = "Check that they have the units and the features of the fitted samples."
# This many samples estimate a share to within about a tenth.
_N_PROBES = 200
# Of very wide samples, fewer are taken, so that they hold about this many entries.
_MAX_PROBED_ENTRIES, _MIN_PROBES = 2**21, 20
# A sample is far if it is this many times as far as nine tenths of the fitted ones are.
_FAR_FACTOR = 2
# A sine below this is near, however exact the fitted samples are.
_ALWAYS_NEAR = 0.1
# New samples have another scale if their median length is this far outside the usual range.
_SCALE_FACTOR = 1.5
# A change of scale is harmless if it turns the prepared samples by less than this cosine.
_SAME_DIRECTION = 0.999


def usual_lengths(X: Matrix) -> FloatArray:
    """Return the 5th, 50th and 95th percentile of the rows' lengths, judged by some of them."""
    rows = zero_filled(
        X[np.sort(np.random.RandomState(0).permutation(X.shape[0])[: 5 * _n_probes(X)])]
    )
    peak = float(abs(rows).max()) or 1.0  # Squares overflow long before the values do.
    lengths = peak * np.sqrt(((rows / peak) ** 2).sum(axis=1))
    return np.asarray(np.quantile(lengths, [0.05, 0.5, 0.95]))


def warn_of_scale(X: Matrix, fitted: FloatArray, prepare: Callable[[Matrix], Matrix]) -> bool:
    """Warn if X has other lengths than the `fitted` ones, and `prepare` makes that matter."""
    length = usual_lengths(X)[1]
    if (
        not length
        or not fitted[1]
        or fitted[0] / _SCALE_FACTOR <= length <= fitted[2] * _SCALE_FACTOR
    ):
        return False
    rows, ratio = X[: min(X.shape[0], _n_probes(X))], length / fitted[1]
    if np.median(abs((prepare(rows) * prepare(rows / ratio)).sum(axis=1))) > _SAME_DIRECTION:
        return False
    _warn(f"The new samples are about {ratio:.3g} times as long as the fitted ones. {_ADVICE}")
    return True


class NewSamples:
    """Collects unit rows chunk by chunk: it counts those that are zero, and keeps a few others."""

    def __init__(self, n_samples: int) -> None:
        self._n_samples, self._n_zero = n_samples, 0
        self._probes: list[Matrix] = []
        self._random = np.random.RandomState(0)

    def add(self, rows: Matrix) -> None:
        """Take note of the next chunk."""
        is_zero = (rows != 0).sum(axis=1) == 0
        self._n_zero += int(is_zero.sum())
        is_drawn = self._random.random_sample(len(is_zero)) * self._n_samples < _n_probes(rows)
        self._probes.append(rows[np.flatnonzero(is_drawn & ~is_zero)])

    def warn_of_zeros(self) -> None:
        """Say how many of the rows were zero."""
        if self._n_zero:
            _warn(
                f"{self._n_zero:,} of the {self._n_samples:,} samples are all zero. They lie in "
                "every subspace, so their labels mean nothing."
            )

    def warn_if_far(self, fitted: Matrix, subspaces: Subspaces) -> None:
        """Warn if most rows lie much further from the clusters than the `fitted` rows do."""
        stack = sparse.vstack if sparse.issparse(self._probes[0]) else np.vstack
        probes = stack(self._probes)
        if probes.shape[0] and (share := self._far_share(probes, fitted, subspaces)) > 0.5:
            _warn(
                f"About {share:.0%} of the new samples lie far from every cluster, so their labels "
                f"are guesses. {_ADVICE}"
            )

    def _far_share(self, probes: Matrix, fitted: Matrix, subspaces: Subspaces) -> float:
        own = fitted[np.sort(self._random.permutation(fitted.shape[0])[: _n_probes(fitted)])]
        is_far = _are_far(subspaces.nearest(probes).distance, subspaces.nearest(own).distance)
        if is_far.mean() > 0.5:
            # A subspace flatters the samples that it was fitted to. Their neighbours do not.
            is_far &= _are_far(
                _neighbour_sines(probes, fitted, 1), _neighbour_sines(own, fitted, 2)
            )
        return float(is_far.mean())


def _n_probes(X: Matrix) -> int:
    affordable = _MAX_PROBED_ENTRIES * X.shape[0] // max(X.size, 1)
    return int(np.clip(affordable, _MIN_PROBES, _N_PROBES))


def _are_far(sines: FloatArray, own: FloatArray) -> np.ndarray:
    usual = float(np.quantile(own, 0.9))
    # No sine exceeds 1, so on noisy data the limit lies halfway there.
    return sines > max(_ALWAYS_NEAR, min(_FAR_FACTOR * usual, (1 + usual) / 2))


def _neighbour_sines(rows: Matrix, fitted: Matrix, rank: int) -> FloatArray:
    """Return the sine of each row's angle to the fitted sample that is `rank`-th nearest."""
    best = np.zeros((rows.shape[0], rank))
    for block in blocks_of(fitted.shape[0], 50 * _N_PROBES):
        cosines = np.c_[best, np.abs(dense(rows @ fitted[block].T))]
        best = np.partition(cosines, -rank, axis=1)[:, -rank:]
    return np.asarray(np.sqrt(np.maximum(1 - best.min(axis=1) ** 2, 0)))


def _warn(message: str) -> None:
    warnings.warn(message, SscbenchWarning, stacklevel=5)
