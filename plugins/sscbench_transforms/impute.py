"""Fill in missing entries."""

import warnings
from dataclasses import dataclass
from typing import Literal

import numpy as np

from sscbench import SscbenchWarning, Transform
from sscbench.arrays import Matrix


@dataclass
class Impute(Transform):
    """Replace each missing entry by its feature's mean or median, as scikit-learn does, or by 0.

    A feature that no fitted sample has becomes 0.
    """

    name = "impute"
    accepts_sparse = True
    accepts_missing = True

    strategy: Literal["mean", "median", "zero"] = "mean"

    def fit(self, X: Matrix) -> None:
        from sklearn.impute import SimpleImputer

        # Only the array is kept, so that a saved model does not depend on scikit-learn's version.
        self.values_ = np.zeros(X.shape[1])
        if self.strategy != "zero":
            imputer = SimpleImputer(strategy=self.strategy, keep_empty_features=True)
            self.values_ = imputer.fit(X).statistics_

    def transform(self, X: Matrix) -> Matrix:
        if not isinstance(X, np.ndarray):
            is_missing = np.isnan(X.data)
            X.data[is_missing] = self.values_[X.indices[is_missing]]
            return X
        is_missing = np.isnan(X)
        if n_empty := int(is_missing.all(axis=1).sum()):
            warnings.warn(
                f"{n_empty} of {len(X)} samples have no entry at all. impute makes them all alike, "
                "so their labels mean nothing; consider removing them.",
                SscbenchWarning,
                stacklevel=2,
            )
        np.copyto(X, self.values_, where=is_missing)
        return X
