"""Shift and scale each feature. Both make sparse data dense."""

import numpy as np

from sscbench import Transform
from sscbench.arrays import FloatArray


class Center(Transform):
    """Subtract the mean sample. Subspaces may then pass through the mean and not the origin."""

    name = "center"
    accepts_missing = True

    def fit(self, X: FloatArray) -> None:
        is_known = ~np.isnan(X)
        X[~is_known] = 0
        self.mean_ = X.sum(axis=0) / np.maximum(is_known.sum(axis=0), 1)

    def transform(self, X: FloatArray) -> FloatArray:
        X -= self.mean_
        return X


class Standardize(Transform):
    """Give each feature mean 0 and variance 1, for features that are in different units."""

    name = "standardize"
    accepts_missing = True

    def fit(self, X: FloatArray) -> None:
        from sklearn.preprocessing import StandardScaler

        X[:, np.isnan(X).all(axis=0)] = 0
        # Only the arrays are kept, so that a saved model does not depend on scikit-learn's version.
        scaler = StandardScaler().fit(X)
        self.mean_, self.scale_ = scaler.mean_, scaler.scale_

    def transform(self, X: FloatArray) -> FloatArray:
        X -= self.mean_
        X /= self.scale_
        return X
