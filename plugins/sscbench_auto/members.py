"""The graphs that `auto` builds. Each has a spec that gives it again."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace

import numpy as np

from sscbench import Affinity, Context, InnerMethod
from sscbench.arrays import Matrix
from sscbench_auto.forms import as_roots, mean_filled
from sscbench_auto.regression import Regressions
from sscbench_auto.ridge_graph import RidgeGraph

# The default α of `ensc-plus`, and the far sparser one that its paper uses on COIL-100.
_ALPHAS = (20, 3)
# Few links suit subspaces and curved classes. Balancing keeps a hub from joining two.
_NARROW = (
    RidgeGraph(ridge=0.1),
    RidgeGraph(ridge=0.1, n_neighbors=12, balanced=True),
    RidgeGraph(ridge=1),
    RidgeGraph(ridge=1, balanced=True),
    RidgeGraph(ridge=10, balanced=True),
    RidgeGraph(ridge=None, balanced=True),
    RidgeGraph(kernel="centered", ridge=10),
    RidgeGraph(kernel="gaussian", ridge=1),
)
# Many links suit noisy classes such as topics. `n_neighbors` is the most that each may have.
_WIDE = (
    RidgeGraph(ridge=None, n_neighbors=15, roots=True),
    RidgeGraph(ridge=1, n_neighbors=20, roots=True),
    RidgeGraph(kernel="centered", ridge=10, n_neighbors=20, roots=True),
)
# The kernels and ridges of the graphs that help to count the clusters.
_COUNTING = (("gaussian", 1), ("centered", 10), ("linear", None))
# A wide graph links a sample to at most this share of an average cluster.
_WIDEST_SHARE = 1 / 3
# That share is of this many clusters if their number is not known.
_USUAL_COUNT = 10
#: The most graphs that there can be.
N_MEMBERS = len(_ALPHAS) + 1 + len(_NARROW) + len(_WIDE)


@dataclass(frozen=True, eq=False)
class Member:
    """One graph. That of EnSC `keeps_subspaces`: it links no two that are well apart."""

    spec: str
    affinity: Affinity
    keeps_subspaces: bool = False
    #: Whether it is one of the few, of different kinds, from which the clusters are counted.
    helps_count: bool = False

    def on_all(self, X: Matrix, context: Context) -> Affinity:
        """The same method's graph of other samples."""
        is_filled = has_gaps(X) and not self.keeps_subspaces
        return InnerMethod(self.spec).graph(mean_filled(X) if is_filled else X, context)


def has_gaps(X: Matrix) -> bool:
    """Whether entries are missing. Such samples are always dense."""
    return isinstance(X, np.ndarray) and bool(np.isnan(X.min()))


def ensc_members(X: Matrix, context: Context) -> Iterator[Member]:
    """EnSC at each α with squared weights, and at the first with plain ones too."""
    for alpha in _ALPHAS:
        squared = f"ensc-plus[alpha={alpha}]"
        plain = f"ensc-plus[alpha={alpha},weight_power=1]"
        if has_gaps(X):
            plain = f"pzf-ensc[alpha={alpha},scaling=l2,extra_eigenvectors=auto]"
            squared = plain.replace("]", ",weight_power=2]")
        found = InnerMethod(plain).graph(X, context)
        weights: Matrix = found.weights
        yield Member(
            squared,
            replace(found, weights=weights * weights),
            keeps_subspaces=True,
            helps_count=alpha == _ALPHAS[0],
        )
        if alpha == _ALPHAS[0]:
            yield Member(plain, found, keeps_subspaces=True)


def ridge_members(X: Matrix, context: Context, *, may_balance: bool) -> Iterator[Member]:
    """The settings of `ridge-graph`."""
    X, n = mean_filled(X) if has_gaps(X) else X, X.shape[0]
    roots, widest = (
        as_roots(X, context),
        max(int(_WIDEST_SHARE * n / (context.n_clusters or _USUAL_COUNT)), RidgeGraph.n_neighbors),
    )
    wide = [
        replace(each, n_neighbors=min(each.n_neighbors, widest), roots=roots is not X)
        for each in _WIDE
    ]
    methods = [each for each in _NARROW if may_balance or not each.balanced]
    methods += [each for each in wide if each not in methods]
    count = min(
        max(each.n_considered if each.balanced else each.n_neighbors for each in (*_NARROW, *wide)),
        n,
    )
    for is_rooted, samples in ((False, X), (True, roots)):
        own = [each for each in methods if each.roots == is_rooted]
        found = Regressions(samples, context).strongest_of_all(
            [(m.kernel, m.ridge) for m in own], count
        )
        for method in own:
            helps = (method.kernel, method.ridge) in _COUNTING and not method.balanced
            yield Member(
                _spec_of(method), method.link(found[method.kernel, method.ridge]), helps_count=helps
            )


def _spec_of(method: RidgeGraph) -> str:
    defaults = [item for item in asdict(RidgeGraph()).items() if item[0] != "ridge"]
    changed = (item for item in asdict(method).items() if item not in defaults)
    return f"{method.name}[{','.join(f'{name}={value}'.lower() for name, value in changed)}]"
