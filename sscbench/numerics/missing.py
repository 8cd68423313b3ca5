"""Find and count missing entries, which are NaN in dense and in sparse samples."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from sscbench.arrays import Matrix
from sscbench.errors import InputError


def has_missing(X: Matrix) -> bool:
    """Whether any value is NaN. The smallest then is, and finding it needs no array of flags."""
    values = X.data if sparse.issparse(X) else X
    return bool(values.dtype.kind == "f" and values.size and np.isnan(values.min()))


def zero_filled(X: Matrix) -> Matrix:
    """X with zeros for its missing entries. It is X itself if it has none."""
    if not has_missing(X):
        return X
    if not sparse.issparse(X):
        return np.where(np.isnan(X), 0.0, X)
    X = X.copy()
    X.data[np.isnan(X.data)] = 0
    X.eliminate_zeros()
    return X


@dataclass(frozen=True)
class Gaps:
    """How many entries are missing, and where. `first` is a row and a column."""

    first: tuple[int, int]
    count: int
    n_affected_samples: int
    affected_features: list[int]
    shape: tuple[int, int]

    @classmethod
    def among(cls, chunks: Iterable[Matrix]) -> "Gaps | None":
        """Count them in samples that are given as consecutive runs of rows."""
        count = n_affected = n_samples = n_features = 0
        features, first = set[int](), None
        for X in chunks:
            if has_missing(X):
                gaps = sparse.csr_array(X != X) if sparse.issparse(X) else np.isnan(X)
                by_sample, by_feature = gaps.sum(axis=1), gaps.sum(axis=0)
                if first is None:
                    row = int(np.flatnonzero(by_sample)[0])
                    first = n_samples + row, int(gaps[[row]].nonzero()[1].min())
                count += int(by_sample.sum())
                n_affected += int(np.count_nonzero(by_sample))
                features.update(np.flatnonzero(by_feature).tolist())
            n_samples, n_features = n_samples + X.shape[0], X.shape[1]
        return first and cls(first, count, n_affected, sorted(features), (n_samples, n_features))

    @property
    def first_place(self) -> str:
        """Where the first one is, in words."""
        return f"row {self.first[0]}, column {self.first[1]} (counted from 0)"

    def __str__(self) -> str:
        return (
            f"In all, {self.count:,} {'is' if self.count == 1 else 'are'} missing, in "
            f"{self.n_affected_samples:,} of {self.shape[0]:,} samples and "
            f"{len(self.affected_features):,} of {self.shape[1]:,} features."
        )


def refuse_missing(X: Matrix, advice: str) -> None:
    """Raise `InputError`, with a count and the advice, if X has missing entries."""
    if gaps := Gaps.among([X]):
        raise InputError(f"The data holds NaN at {gaps.first_place}. {gaps} {advice}")
