"""Fit a chain of transforms to samples, and apply it to new ones."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from copy import deepcopy
from dataclasses import dataclass, replace
from typing import Any

from scipy import sparse

from sscbench.api.context import Context
from sscbench.api.stages import PictureTransform, Transform
from sscbench.arrays import Matrix
from sscbench.errors import InputError, PluginError, UnavailableError
from sscbench.host.seeding import seeded_globals
from sscbench.host.thread_limits import thread_limit
from sscbench.numerics.missing import has_missing, refuse_missing
from sscbench.numerics.samples import as_samples, made_dense
from sscbench.numerics.views import side_by_side, split_views, unit_view
from sscbench.registry.stages import Stage


@dataclass(frozen=True, eq=False)
class Transforms:
    """Transforms in the order that they apply. `seed` seeds those that are random.

    Several views are transformed one by one, and then put side by side, each at unit norm.
    """

    stages: Sequence[Stage] = ()
    seed: int = 0
    #: The number of features that they were fitted on; None before that.
    n_features: int | None = None
    #: If they were fitted on several views, the chain of each. `stages` are then not fitted.
    views: Sequence[Transforms] = ()
    #: The number of features in each view, after its transforms. A saved model lacks these.
    view_sizes: Sequence[int] = ()

    def __bool__(self) -> bool:
        return bool(self.stages or self.views)

    @property
    def given_view_sizes(self) -> tuple[int, ...]:
        """The number of features in each view, before its transforms."""
        return tuple(chain.n_features or 0 for chain in self.views)

    @property
    def accept_missing(self) -> bool:
        """Whether the first takes missing entries. It may still pass them on."""
        return bool(self.stages) and _may_take_missing(self.stages[0])

    def fit(self, X: Matrix, context: Context) -> tuple[Transforms, Matrix]:
        """Return fitted copies of the transforms, and X after them. X is unchanged."""
        if context.view_sizes:
            return self._fit_views(as_samples(X, copy=False, keep_missing=True), context)
        if not self.stages:
            return self, X
        X = as_samples(X, copy=False, keep_missing=True)
        fitted, n_features = [], X.shape[1]
        for stage in self.stages:
            if reason := stage.entry.unavailable():
                raise UnavailableError(f"{stage.title} {reason}")
            component = deepcopy(stage.component)
            if isinstance(component, Transform):
                context.require_memory(component.bytes_to_fit(*X.shape), f"fitting {stage.spec}")
            fitted.append(replace(stage, component=component))
            self._call(component.fit, X, stage, context)
            X = self._transformed(X, fitted[-1], context)
            context = replace(context, picture_shape=None)
        return Transforms(fitted, self.seed, n_features), X

    def apply(self, X: Matrix, context: Context) -> Matrix:
        """Return float64 samples after the fitted transforms. X is unchanged."""
        if self.views:
            pairs = zip(self.views, split_views(X, self.given_view_sizes), strict=True)
            return side_by_side([unit_view(chain.apply(view, context)) for chain, view in pairs])
        for stage in self.stages:
            X = self._transformed(X, stage, context)
        return X

    def _fit_views(self, X: Matrix, context: Context) -> tuple[Transforms, Matrix]:
        chains, results = [], []
        for number, view in enumerate(split_views(X, context.view_sizes), start=1):
            try:
                chain, result = self.fit(view, replace(context, view_sizes=(), picture_shape=None))
            except InputError as error:
                raise type(error)(f"In view {number}: {error}") from None
            chains.append(replace(chain, n_features=view.shape[1]))
            results.append(unit_view(result))
        sizes = tuple(result.shape[1] for result in results)
        return Transforms(self.stages, self.seed, X.shape[1], chains, sizes), side_by_side(results)

    def _call(self, step: Callable[..., Any], X: Matrix, stage: Stage, context: Context) -> Any:
        advice = f"{stage.title} takes none, so fill them in: transform=impute+{stage.entry.name}."
        if not _may_take_missing(stage):
            refuse_missing(X, advice)
        try:
            with thread_limit(context.threads), seeded_globals(self.seed):
                return step(*_arguments(X, stage, context))
        except ValueError as error:
            if "contains NaN" in str(error):
                refuse_missing(X, advice)
            raise

    def _transformed(self, X: Matrix, stage: Stage, context: Context) -> Matrix:
        returned = self._call(stage.component.transform, X, stage, context)
        if returned is None:
            raise PluginError(f"{stage.title} returned None. Return the new samples.")
        try:
            result = as_samples(returned, copy=False, keep_missing=has_missing(X))
        except InputError as error:
            cause = str(error).partition(". ")[0].removesuffix(".")
            raise PluginError(
                f"{stage.title} returned samples that cannot be used. {cause}. "
                "Check that the transform suits this data."
            ) from None
        if result.shape[0] != X.shape[0]:
            raise PluginError(
                f"{stage.title} returned {result.shape[0]} rows for {X.shape[0]} samples. "
                "Return one for each, in their order."
            )
        return result


def takes_sparse(stage: Stage) -> bool:
    """Whether a transform declares `accepts_sparse`, or has scikit-learn's tag for it."""
    if hasattr(stage.component, "__sklearn_tags__"):
        return bool(stage.component.__sklearn_tags__().input_tags.sparse)
    return stage.entry.declares("accepts_sparse")


def _may_take_missing(stage: Stage) -> bool:
    """scikit-learn's transformers refuse NaN themselves. Its pipelines have no tag for it."""
    return hasattr(stage.component, "__sklearn_tags__") or stage.entry.declares("accepts_missing")


def _arguments(X: Matrix, stage: Stage, context: Context) -> tuple[Matrix, ...]:
    """A private copy of X, in a form that the transform takes, and the context if it wants it."""
    if sparse.issparse(X) and not takes_sparse(stage):
        X = made_dense(X, context, f"that the transform {stage.entry.name} takes")
    else:
        X = X.copy()
    return (X, context) if isinstance(stage.component, PictureTransform) else (X,)
