"""Centring, which the option `center=true` is short for."""

from sscbench import Transform
from sscbench.arrays import FloatArray


class Center(Transform):
    """Subtract the mean sample. Subspaces may then pass through the mean and not the origin."""

    name = "center"

    def fit(self, X: FloatArray) -> None:
        self.mean_ = X.mean(axis=0)

    def transform(self, X: FloatArray) -> FloatArray:
        X -= self.mean_
        return X
