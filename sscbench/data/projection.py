"""What `center=` and `pca=` learn from samples, so that new ones can be treated alike."""

from dataclasses import dataclass

import numpy as np

from sscbench.api.context import Context
from sscbench.arrays import FloatArray, Matrix
from sscbench.data.corruptions import principal_components
from sscbench.data.cut import Cut
from sscbench.host.thread_limits import thread_limit
from sscbench.numerics.samples import dense, made_dense


@dataclass(frozen=True, eq=False)
class Projection:
    """x ↦ (x − mean)·axes, with `axes` of shape (n_features, n_components). Either may be None."""

    mean: FloatArray | None = None
    axes: FloatArray | None = None

    @classmethod
    def fitted(cls, X: Matrix, cut: Cut, context: Context) -> "Projection":
        """That of the cut's two options."""
        mean = made_dense(X, context, "that center= makes").mean(axis=0) if cut.center else None
        if not cut.pca:
            return cls(mean)
        X = cls(mean).apply(X)
        scores = principal_components(X, cut.pca, context)
        with thread_limit(1):
            return cls(mean, np.linalg.qr(X.T @ (scores / (abs(scores).max() or 1.0)))[0])

    def apply(self, X: Matrix) -> Matrix:
        """X itself if there is nothing to do."""
        X = X if self.mean is None else dense(X) - self.mean
        with thread_limit(1):
            return X if self.axes is None else X @ self.axes
