"""Cut a dataset to some of its classes or to a stratified sample, and centre it."""

import re
from dataclasses import dataclass, replace
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from sscbench.api.context import Context
from sscbench.api.kinds import Data
from sscbench.api.parameters import Range
from sscbench.arrays import IntArray
from sscbench.errors import InputError
from sscbench.numerics.samples import made_dense


@dataclass(frozen=True, kw_only=True)
class Cut:
    """Any dataset takes these, as in `mnist[classes=0+1+7,samples=3000]`.

    Parameters
    ----------
    classes
        A count keeps the first classes; `3+5+8` or `11..20` names them by their labels.
    samples
        Keep this many samples, each class in proportion to its size.
    cut_seed
        Which samples are drawn.
    center
        Subtract the mean of the samples that are kept.
    """

    classes: Annotated[int, Range(at_least=1)] | str | None = None
    samples: Annotated[int, Range(at_least=2)] | None = None
    cut_seed: Annotated[int, Range(at_least=0, at_most=2**32 - 1)] = 0
    center: bool = False

    @property
    def is_whole(self) -> bool:
        """Whether it keeps every sample."""
        return self.classes is None and self.samples is None

    def apply(self, data: Data, context: Context) -> Data:
        """Return the kept samples, in their original order."""
        data = data if self.is_whole else self._chosen(data)
        if not self.center:
            return data
        X = made_dense(data.X, context, "that center=true makes")
        return replace(
            data, X=np.subtract(X, X.mean(axis=0), out=X if sparse.issparse(data.X) else None)
        )

    def _chosen(self, data: Data) -> Data:
        if data.y is None and self.classes is not None:
            raise InputError("classes= needs labels, and this data has none. Use samples=.")
        y = np.zeros(data.X.shape[0]) if data.y is None else data.y
        kept = np.arange(len(y))
        if self.classes is not None:
            kept = kept[np.isin(y, _chosen_classes(np.unique(y), self.classes))]
        if self.samples is not None:
            kept = kept[_stratified(y[kept], self.samples, self.cut_seed)]
        if (mask := data.pixel_mask) is not None:
            mask = np.isin(np.cumsum(mask) - 1, kept).reshape(mask.shape) & mask
        return replace(data, X=data.X[kept], y=None if data.y is None else y[kept], pixel_mask=mask)


def _chosen_classes(present: NDArray[Any], wanted: int | str) -> NDArray[Any]:
    if isinstance(wanted, int):
        if wanted > len(present):
            raise InputError(f"classes={wanted}, but there are only {len(present)}. Ask for fewer.")
        return present[:wanted]
    by_name = {str(label).removesuffix(".0"): label for label in present}
    chosen = []
    for part in wanted.split("+"):
        span = re.fullmatch(r"(-?\d{1,18})\.\.(-?\d{1,18})", part)
        for name in map(str, range(int(span[1]), int(span[2]) + 1)) if span else [part]:
            if name not in by_name:
                shown = ", ".join(list(by_name)[:10]) + ", …" * (len(by_name) > 10)
                raise InputError(f"There is no class {name!r}. The labels are {shown}.")
            chosen.append(by_name[name])
    if not chosen:
        raise InputError(f"classes={wanted} names no class. Put the smaller label first.")
    return np.array(chosen)


def _stratified(y: NDArray[Any], n_samples: int, seed: int) -> IntArray:
    _, codes, sizes = np.unique(y, return_inverse=True, return_counts=True)
    if not len(sizes) <= n_samples <= len(y):
        raise InputError(f"samples={n_samples} is out of reach. Ask for {len(sizes)} to {len(y)}.")
    # Every class keeps a sample, so the number of clusters stays what it was.
    shares = sizes * n_samples / len(y)
    counts = np.maximum(np.floor(shares).astype(np.int64), 1)
    while counts.sum() < n_samples:
        counts[np.argmax(shares - counts)] += 1
    while counts.sum() > n_samples:
        counts[np.argmin(np.where(counts > 1, shares - counts, np.inf))] -= 1
    generator = np.random.RandomState(seed)  # its stream is frozen across NumPy versions
    drawn = [generator.permutation(np.flatnonzero(codes == c))[:n] for c, n in enumerate(counts)]
    return np.sort(np.concatenate(drawn))
