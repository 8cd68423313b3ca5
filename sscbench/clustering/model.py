"""Clustered samples, as a way to label and score new ones."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sscbench.api.context import Context
from sscbench.arrays import FloatArray, IntArray, Matrix
from sscbench.clustering.structure.subspaces import Nearest, Subspaces
from sscbench.data.projection import Projection
from sscbench.data.source import chunks_of
from sscbench.numerics.assign import assign_to_clusters
from sscbench.numerics.samples import as_samples, dense, unit_rows
from sscbench.numerics.scan.scanner import Scanner

_SHORTCUT_FROM, _CLEAR_RATIO = 2000, 0.7


@dataclass(frozen=True, eq=False)
class Model:
    """`samples` are unit rows, after the `projection` and then less the `offset`."""

    samples: Matrix
    labels: IntArray
    offset: FloatArray | None = None
    projection: Projection = field(default_factory=Projection)

    @property
    def n_features(self) -> int:
        """Of the samples that it takes."""
        axes = self.projection.axes
        return int(self.samples.shape[1] if axes is None else len(axes))

    @cached_property
    def subspaces(self) -> Subspaces:
        """Of its clusters."""
        return Subspaces(self.samples, self.labels)

    def predict(self, X: Matrix, context: Context) -> IntArray:
        """A label for each row, in time linear in their number. Fitted samples keep theirs."""
        scanner, names = Scanner(self.samples, context), np.unique(self.labels)

        def label(rows: Matrix) -> IntArray:
            if len(self.labels) < _SHORTCUT_FROM:
                return assign_to_clusters(rows, scanner, self.labels, context)
            nearest = self.subspaces.nearest(rows)
            labels, is_open = names[nearest.cluster], _ratios(nearest) >= self._clear_ratio
            if is_open.any():
                labels[is_open] = assign_to_clusters(rows[is_open], scanner, self.labels, context)
            return labels

        return self._by_chunks(label, X, context)

    def scores(self, X: Matrix, context: Context) -> FloatArray:
        """Minus the sine of each row's angle to the nearest subspace."""
        return self._by_chunks(lambda rows: 0.0 - self.subspaces.nearest(rows).distance, X, context)

    @cached_property
    def _clear_ratio(self) -> float:
        """Below it the nearest subspace decides, with no scan. It misleads on no fitted sample."""
        nearest = self.subspaces.nearest(self.samples)
        misled = _ratios(nearest)[nearest.cluster != self.subspaces.clusters]
        return min(_CLEAR_RATIO, 0.9 * float(misled.min(initial=1)))

    def _by_chunks(
        self, work: Callable[[Matrix], NDArray[Any]], X: Matrix, context: Context
    ) -> NDArray[Any]:
        is_moved, results = self.offset is not None or self.projection.mean is not None, []
        for chunk in chunks_of(X, made_dense=is_moved):
            rows = self.projection.apply(as_samples(X[chunk]))
            results.append(
                work(unit_rows(rows if self.offset is None else dense(rows) - self.offset))
            )
            context.progress(chunk.stop, X.shape[0], "labelling")
        return np.concatenate(results)


def _ratios(nearest: Nearest) -> FloatArray:
    return np.maximum(nearest.distance, 1e-6) / np.maximum(nearest.next_distance, 1e-6)
