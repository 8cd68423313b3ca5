"""Judge `auto` and the constants of its rule, on `standard` and the development sets.

No dataset that is held out may be added here. Each seed also shuffles the rows.
"""

import warnings
from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise, product
from multiprocessing import Pool

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.stats import spearmanr
from sklearn.metrics.cluster import contingency_matrix
from unlabelled import STANDARD

from sscbench import Context, Outcome, SubspaceClustering, load_dataset, rough_cut
from sscbench.metrics import Accuracy
from sscbench.prepare.samples import prepare_samples
from sscbench.registry import default_registry
from sscbench_auto import Auto
from sscbench_auto.consensus import SPREAD, Ballot, cut_all

DEVELOPMENT = [
    *(f"{name}[samples=1500]" for name in ("semeion", "mfeat", "landuse21", "pcmac")),
    *("feret", "msrc-v1", "amazon-googlenet", "tr11", "reuters1200", "pollen"),
    *("mice-protein", "gas-batch2"),
]
DATASETS = [*STANDARD, *DEVELOPMENT]
SEEDS = range(3)
# Each is `cohesion`, `agreement` and `spread`. A spread of 0 all but takes the best graph alone.
RULES = list(product([0, 0.5], [0, 0.5], [0, SPREAD, 2 * SPREAD]))
# The edges of the verdicts that `sscbench cluster` prints.
BANDS = (0, 0.65, 0.75, 0.85, 1.01)
BUILT = []


@dataclass
class Watched(Auto):
    """Leaves its graphs in `BUILT`, so that other rules can be tried on them."""

    accepts_sparse = accepts_missing = True

    def members(self, X, context, **options):
        BUILT[:] = members = super().members(X, context, **options)
        return members


def accuracy(labels, truth):
    return 100 * Accuracy().score(Outcome(labels, truth))


def fitted(name, seed, *, knows_count=True):
    warnings.simplefilter("ignore")
    data = load_dataset(name)
    order = np.random.default_rng(seed).permutation(len(data.y))
    count = int(data.y.max()) + 1
    model = SubspaceClustering(
        count if knows_count else "auto", method=Watched(), random_state=seed, n_jobs=1
    )
    return model.fit([view[order] for view in data.views]), data.y[order]


def measure(name):
    found = defaultdict(list)
    for seed in SEEDS:
        model, truth = fitted(name, seed)
        found["accuracy"].append(accuracy(model.labels_, truth))
        found["stability"].append(model.stability_)
        right = is_right(model.labels_, truth)[np.argsort(model.confidence_, kind="stable")]
        found["gap"].append(
            100 * (right[len(right) // 2 :].mean() - right[: len(right) // 2].mean())
        )
    found["rules"] = accuracies_of_rules(model, truth)
    return found


def is_right(labels, truth):
    clusters, classes = linear_sum_assignment(-contingency_matrix(labels, truth))
    matched = np.full(labels.max() + 1, -1)
    matched[clusters] = classes
    return matched[labels] == truth


def accuracies_of_rules(model, truth):
    """The rough cut of each rule's graph. The graphs lack the copies that the fit merged."""
    context, count = Context(threads=1), int(truth.max()) + 1
    rows = model._model.rows
    groups = prepare_samples(rows, context, unit_norm=True, may_be_sparse=True).groups
    cuts = cut_all([member.affinity.weights for member in BUILT], count, context)
    ballots = {weights: Ballot(cuts, *weights) for weights in {rule[:2] for rule in RULES}}
    graphs = (ballots[rule[:2]].joined_graph(list(range(len(cuts))), rule[2]) for rule in RULES)
    return [accuracy(rough_cut(graph, count, context)[0][groups], truth) for graph in graphs]


def field_of(name):
    return default_registry().entry("dataset", name.partition("[")[0]).cls.research_field


def on_all_cores(work):
    with Pool() as pool:
        return pool.map(work, DATASETS, chunksize=1)


def table(_):
    yield ["Data", "Accuracy (%)", "Stability", "Surer half less the rest (points)"]
    found = on_all_cores(measure)
    scores, stability, gap, rules = (
        np.array([each[key] for each in found]) for key in ("accuracy", "stability", "gap", "rules")
    )
    for name, *figures in zip(DATASETS, scores, stability, gap, strict=True):
        yield [
            f"`{name}`",
            *(
                f"{np.mean(each):.{digits}f}"
                for each, digits in zip(figures, (1, 2, 1), strict=True)
            ),
        ]
    # Each field is scored by the rule that is best on all the others.
    fields = np.array([field_of(name) for name in DATASETS])
    left_out = np.array(
        [
            own[rules[fields != field].mean(axis=0).argmax()]
            for own, field in zip(rules, fields, strict=True)
        ]
    )
    for title, part in (
        ("`standard`", slice(len(STANDARD))),
        ("Development", slice(len(STANDARD), None)),
    ):
        yield [title, f"{scores[part].mean():.1f}", "", f"{gap[part].mean():.1f}"]
        yield [
            f"{title}, its rule chosen without each field",
            f"{left_out[part].mean():.1f}",
            "",
            "",
        ]
    for rule, mean in zip(RULES, rules.mean(axis=0), strict=True):
        yield [f"All, by the rule {rule}", f"{mean:.1f}", "", ""]
    change = np.abs(scores - np.roll(scores, 1, axis=1)).mean()
    correlation = spearmanr(scores.mean(axis=1), stability.mean(axis=1)).statistic
    yield [
        "All",
        f"changes by {change:.1f} between seeds",
        f"Spearman {correlation:.2f}",
        f"{gap.mean():.1f}",
    ]
    for low, high in pairwise(BANDS):
        least, most = np.quantile(
            within := scores[(low <= stability) & (stability < high)], [0.1, 0.9]
        )
        yield [
            f"Four in five of {len(within)} runs",
            f"{least:.0f} to {most:.0f}",
            f"from {low}",
            "",
        ]


def estimate(name):
    model, truth = fitted(name, 0, knows_count=False)
    return int(truth.max()) + 1, model.n_clusters_


def counts(_):
    yield ["Data", "Classes", "Estimated"]
    found = on_all_cores(estimate)
    for name, pair in zip(DATASETS, found, strict=True):
        yield [f"`{name}`", *map(str, pair)]
    yield [
        "All",
        "",
        f"{sum(max(pair) <= 1.5 * min(pair) for pair in found)} within a factor of 1.5",
    ]
