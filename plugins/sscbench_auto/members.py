"""The graphs that `auto` builds: which methods suit the samples, and in which forms."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace

from sscbench import Affinity, Context, InnerMethod
from sscbench.arrays import Matrix
from sscbench_auto.forms import as_roots
from sscbench_auto.regression import Regressions
from sscbench_auto.ridge_graph import RidgeGraph
from sscbench_auto.sensible_forms import Formed, SensibleForms

# A wide graph links a sample to at most this many others, and this share of an average cluster.
_WIDE, _WIDEST_SHARE = 20, 1 / 3
# That share is of this many clusters if their number is not known.
_USUAL_COUNT = 10
# With at most this many features, a sample's direction leaves out too much of it.
_FEW_FEATURES = 3
# With fewer than this, clusters in different places often lie in one direction.
_MANY_FEATURES = 10

#: A setting of `ridge-graph`, or the α of `ensc-plus`.
Setting = RidgeGraph | int


@dataclass(frozen=True, eq=False)
class Member:
    """The graph that the method `spec` builds on the samples in one form."""

    spec: str
    samples: Formed
    affinity: Affinity
    #: Whether it links no two subspaces that are well apart, as is proven of EnSC.
    keeps_subspaces: bool = False
    #: A balanced graph that is whole on a draw may crumble on all the samples.
    is_balanced: bool = False
    #: Whether it is one of the few, of different kinds, from which a count is guessed.
    helps_count: bool = False

    def __str__(self) -> str:
        return f"{self.spec} on the {self.samples.name}"

    def on(self, samples: Formed, context: Context) -> Affinity:
        """The same method's graph of other samples."""
        takes_gaps = self.spec.startswith("pzf")
        return InnerMethod(self.spec).graph(samples.with_gaps if takes_gaps else samples.X, context)


def roster(forms: SensibleForms, context: Context) -> dict[Formed, list[Setting]]:
    """Few links suit subspaces and curved classes, and many suit noisy ones such as topics."""
    n_samples, n_features = forms.directions.X.shape
    n_links = int(_WIDEST_SHARE * n_samples / (context.n_clusters or _USUAL_COUNT))
    wide = RidgeGraph(n_neighbors=min(max(n_links, RidgeGraph.n_neighbors), _WIDE))
    curved, balanced = RidgeGraph("gaussian"), RidgeGraph(ridge=None, balanced=True)
    neighbours, many_neighbours = RidgeGraph(ridge=None, n_neighbors=10), replace(wide, ridge=None)
    # 20 is the default α, and 3 the far sparser one that EnSC's paper uses on COIL-100.
    by_angle: list[Setting] = [20, 3, curved, many_neighbours]
    by_distance: list[Setting] = [neighbours]
    rooted = replace(wide, roots=True)
    in_many_dimensions = [balanced, replace(balanced, ridge=10), rooted]
    in_many_dimensions += [replace(rooted, kernel="centered", ridge=10)]
    if forms.positions is None:
        by_angle += [*in_many_dimensions, RidgeGraph(ridge=0.1), RidgeGraph(), neighbours]
        return {forms.directions: by_angle}
    if n_features <= _FEW_FEATURES:
        by_angle, by_distance = [20], [neighbours, many_neighbours, curved, 10]
    elif forms.is_low_dimensional:
        # In few dimensions linear regressions link far samples, and agree in their errors.
        by_distance += [RidgeGraph(ridge=0.3), curved, 10]
        by_angle += [] if forms.standardised else [RidgeGraph(ridge=0.1), balanced]
    else:
        by_angle += in_many_dimensions
        # Small penalties suit subspaces. Balancing keeps a hub from joining two.
        by_angle += [RidgeGraph(ridge=0.1, n_neighbors=7, balanced=True), RidgeGraph(balanced=True)]
        by_distance += [RidgeGraph(ridge=0.3)]
    settings = {forms.directions: by_angle}
    if forms.standardised:
        # Standardising many weak axes, as of a PCA, leaves EnSC dense and very slow.
        settings[forms.standardised] = [20] if forms.is_low_dimensional else [RidgeGraph()]
    # The first form in which the clusters are clear decides their number.
    if n_features < _MANY_FEATURES:
        return {forms.positions: by_distance} | settings
    return settings | {forms.positions: by_distance}


def members_on(samples: Formed, settings: list[Setting], context: Context) -> Iterator[Member]:
    """Build the graphs of one form. The regressions share their work."""
    for alpha in (each for each in settings if isinstance(each, int)):
        spec = f"ensc-plus[alpha={alpha}]"
        if samples.with_gaps is not samples.X and alpha == settings[0]:
            # This one sees only the known entries, and so owes nothing to the estimates.
            spec = f"pzf-ensc[alpha={alpha},scaling=l2,weight_power=2,extra_eigenvectors=auto]"
        member = Member(spec, samples, Affinity(), keeps_subspaces=True)
        yield replace(member, affinity=member.on(samples, context))
    methods = [each for each in settings if isinstance(each, RidgeGraph)]
    for is_rooted in (False, True):
        if not (own := [each for each in methods if each.roots == is_rooted]):
            continue
        X: Matrix = as_roots(samples.X, context) if is_rooted else samples.X
        count = max(each.n_considered if each.balanced else each.n_neighbors for each in own)
        found = Regressions(X, context).strongest_of_all(
            [(each.kernel, each.ridge) for each in own], min(count, X.shape[0])
        )
        for each in own:
            affinity = each.link(found[each.kernel, each.ridge])
            helps = not each.balanced and (each.kernel != "linear" or each.ridge is None)
            yield Member(_spec_of(each), samples, affinity, False, each.balanced, helps)


def _spec_of(method: RidgeGraph) -> str:
    defaults = [item for item in asdict(RidgeGraph()).items() if item[0] != "ridge"]
    changed = (item for item in asdict(method).items() if item not in defaults)
    return f"{method.name}[{','.join(f'{name}={value}'.lower() for name, value in changed)}]"
