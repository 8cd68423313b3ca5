"""What a method returns."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

from sscbench.api.form import Form
from sscbench.arrays import IntArray, Matrix


@dataclass(eq=False)
class Affinity:
    """Similarities between samples: finished weights, coefficients, or both.

    Parameters
    ----------
    weights : dense or sparse, shape (n_samples, n_samples)
        Symmetric and nonnegative. Without them, the shared graph step makes them from |C|.
    coefficients : dense or sparse, shape (n_samples, n_samples)
        Row j represents sample j, so that X ≈ C X; or row j holds its neighbours' weights.
    info
        Facts about the computation, stored with the result: numbers, text, lists, dicts and arrays.
    cluster_counts
        Likely numbers of clusters, best first, if the builder has estimated them itself.
    remarks
        Sentences that `sscbench cluster` adds to its summary.
    witnesses : shape (n_clusterings, n_samples)
        Labels that other ways of clustering gave. A result's stability is its agreement with them.
    form
        For a builder that gets the samples unscaled: the form in which new ones are to be labelled.
    """

    weights: Matrix | None = None
    coefficients: Matrix | None = None
    info: dict[str, Any] = field(default_factory=dict)
    _: KW_ONLY
    cluster_counts: Sequence[int] = ()
    remarks: Sequence[str] = ()
    witnesses: IntArray | None = None
    form: Form = field(default_factory=Form)

    @classmethod
    def from_coefficients(cls, coefficients: Matrix, **info: Any) -> Affinity:
        """Leave the weights to the shared graph step: |C| + |C|ᵀ unless its options differ."""
        return cls(coefficients=coefficients, info=info)


@dataclass(eq=False)
class Labelling:
    """Finished clusters: an integer per sample, and plain facts to store with the result."""

    labels: IntArray
    info: dict[str, Any] = field(default_factory=dict)
