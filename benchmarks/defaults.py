"""Judge the default method beside what a user would try instead, on the sets it was designed on.

python benchmarks/defaults.py FOLDER [--earlier CHECKOUT] [--seeds 3] [--methods auto ...]

Each result is saved in FOLDER as it comes, and a second call goes on from there. The sets are
`standard`, the development sets, the .npz files in $SSCBENCH_DATA/cuts, and three of
scikit-learn's. No dataset that is held out may be added. Each seed also shuffles the rows.
"""

import argparse
import json
import os
import subprocess
import sys
import time
import warnings
from functools import lru_cache
from itertools import pairwise, product
from pathlib import Path
from unittest.mock import patch

import numpy as np
from scipy import sparse
from scipy.stats import spearmanr
from sklearn import cluster, datasets, preprocessing
from unlabelled import STANDARD

from sscbench import Context, InputError, Outcome, SubspaceClustering, load_dataset, rough_cut
from sscbench.metrics import Accuracy
from sscbench.registry import default_registry

BUILT_IN = [
    *STANDARD,
    *(f"{name}[samples=1200]" for name in ("semeion", "mfeat", "landuse21", "pcmac")),
    *("feret", "msrc-v1", "amazon-googlenet", "tr11", "reuters1200", "pollen"),
    *("mice-protein", "gas-batch2"),
]
CUTS = Path(os.environ.get("SSCBENCH_DATA", ""), "cuts")
OTHERS = {
    "faces": "msra25 warppie10p",
    "objects": "aloi10 cifar10-pixels coil20-clip webcam-googlenet",
    "handwriting": "bangla",
    "text": "stackoverflow stackoverflow-minilm tweet tweet-minilm",
    "video": "mocap86-02 mocap86-05",
    "EEG": "ecg5000",
    "spectra": "milk milk-powder",
    "tables": "wine iris breast_cancer",
}
FIELDS = {
    name: default_registry().entry("dataset", name.partition("[")[0]).cls.research_field
    for name in BUILT_IN
} | {
    name: field
    for field, names in OTHERS.items()
    for name in names.split()
    if field == "tables" or (CUTS / f"{name}.npz").exists()
}
PEERS = ("k-means", "spectral", "umap")
# Each is `cohesion`, `agreement`, the spread of the votes, and which cuts may vote.
RULES = [
    *product([0, 0.5], [0, 0.5], [0.7], ["all"]),
    *((0.5, 0.5, spread, "all") for spread in (0, 100)),
    *((0.5, 0.5, 0.7, voters) for voters in ("eigenvectors", "directions")),
]
# The edges of the verdicts that `sscbench cluster` prints.
BANDS = (0, 0.65, 0.75, 0.85, 1.01)


@lru_cache(maxsize=1)
def loaded(name):
    if name in BUILT_IN:
        return (data := load_dataset(name)).views, data.y
    if FIELDS[name] == "tables":
        X, y = getattr(datasets, f"load_{name}")(return_X_y=True)
    else:
        X, y = map(np.load(CUTS / f"{name}.npz").get, "Xy")
    return [X.astype(float)], np.unique(y, return_inverse=True)[1]


def accuracy(labels, truth):
    return 100 * Accuracy().score(Outcome(labels, truth))


def peer_labels(method, views, k, seed):
    X = np.hstack([view.toarray() if sparse.issparse(view) else view for view in views])
    X = np.where(np.isnan(X), np.nanmean(X, axis=0), X)[:, X.any(axis=0)]
    if method == "spectral":
        model = cluster.SpectralClustering(k, affinity="nearest_neighbors", random_state=seed)
        return model.fit_predict(preprocessing.normalize(X))
    if method == "umap":
        from sklearn.metrics.pairwise import cosine_distances
        from umap import UMAP

        # At this size it takes all the distances itself, only more slowly.
        model = UMAP(n_components=10, min_dist=0, metric="precomputed", random_state=seed)
        X = model.fit_transform(cosine_distances(X))
    return cluster.KMeans(k, n_init=10, random_state=seed).fit_predict(X)


def measure(method, name, seed, threads):
    views, truth = loaded(name)
    order, k = np.random.default_rng(seed).permutation(len(truth)), int(truth.max()) + 1
    views, truth, start = [view[order] for view in views], truth[order], time.perf_counter()
    if method in PEERS:
        return {"accuracy": accuracy(peer_labels(method, views, k, seed), truth)}
    count = "auto" if method == "count" else k
    model = SubspaceClustering(count, method="auto", random_state=seed, n_jobs=threads)
    if method == "rules":
        return with_rules(model, views, truth)
    try:
        model.fit(views)
    except InputError:  # a refusal scores as one cluster
        return {"accuracy": accuracy(0 * truth, truth)}
    return facts(model, truth) | {"seconds": time.perf_counter() - start}


def facts(model, truth):
    ratio = model.n_clusters_ / (int(truth.max()) + 1)
    return {"accuracy": accuracy(model.labels_, truth), "stability": model.stability_, "k": ratio}


def with_rules(model, views, truth):
    """Fit, and also cut the graph that each rule makes of the same cuts."""
    from sscbench.clustering.fit import Fit
    from sscbench_auto import clean_split
    from sscbench_auto.consensus import Ballot

    with (
        patch.object(clean_split, "clean_cuts", wraps=clean_split.clean_cuts) as voting,
        patch.object(Fit, "finish", autospec=True, side_effect=Fit.finish) as finishing,
    ):
        model.fit(views)
    (members, cuts, _), groups = voting.call_args.args, finishing.call_args.args[0].samples.groups
    graphs, scores = [member.affinity.weights for member in members], []
    ballots = {weights: Ballot(graphs, cuts, *weights) for weights in {r[:2] for r in RULES}}
    voters = {
        "all": list(range(len(cuts))),
        "eigenvectors": [i for i, cut in enumerate(cuts) if not cut.is_of_layout],
        "directions": [i for i, cut in enumerate(cuts) if not members[cut.graph].samples.form],
    }
    for rule in RULES:
        ballot = ballots[rule[:2]]
        graph = ballot.joined_graph(ballot.votes(voters[rule[3]], rule[2]))
        labels = rough_cut(graph, model.n_clusters, Context(threads=1, seed=0))[0]
        scores.append(accuracy(labels[groups], truth))
    return facts(model, truth) | {"rules": scores}


def compute(method, arguments):
    warnings.simplefilter("ignore")
    for X in (np.eye(60) + 0.1, sparse.eye_array(60) + sparse.eye_array(60, k=1)):
        SubspaceClustering(2, method="auto").fit(X)  # Compiling is not timed.
    for seed, name in product(range(arguments.seeds), FIELDS):
        if not (path := arguments.folder / f"{method} {name} {seed}.json").exists():
            path.write_text(json.dumps(measure(method, name, seed, arguments.threads)))


def saved(method, key, arguments):
    """For each dataset, the mean over the seeds that are there, or NaN."""
    means = []
    for name in FIELDS:
        paths = (arguments.folder / f"{method} {name} {s}.json" for s in range(arguments.seeds))
        found = [json.loads(path.read_text()).get(key, np.nan) for path in paths if path.exists()]
        means.append(np.mean(found, axis=0) if found else np.nan)
    return np.array(np.broadcast_arrays(*means))


def report(arguments):
    # `rules` makes the same fit as `auto`, but is not timed.
    own = "auto" if np.isnan(saved("rules", "accuracy", arguments)).any() else "rules"
    scores = {m: saved(m, "accuracy", arguments) for m in (own, "earlier", *PEERS)}
    print("| Data | auto |", " | ".join([*scores][1:]), "|\n" + "|---" * 6 + "|")
    table = np.array([*scores.values()]).T
    for name, row in [*zip(FIELDS, table, strict=True), ("Mean", table.mean(axis=0))]:
        print(f"| {name} |", " | ".join(f"{each:.1f}" for each in row), "|")
    for method in (own, "earlier"):
        is_behind = table[:, 2:].max(axis=1) - scores[method] > 10
        print(f"{method}, over ten points behind a peer:", *np.array([*FIELDS])[is_behind])
    stability = saved(own, "stability", arguments)
    print(f"Rank correlation of stability: {spearmanr(stability, scores[own]).statistic:.2f}")
    for low, high in pairwise(BANDS):
        if len(within := scores[own][(low <= stability) & (stability < high)]):
            print(f"From {low}, four in five of {len(within)}:", np.quantile(within, [0.1, 0.9]))
    if own == "rules":
        rules, fields = saved("rules", "rules", arguments), np.array([*FIELDS.values()])
        best = [rules[fields != field].mean(axis=0).argmax() for field in fields]
        print(f"With each field left out: {rules[np.arange(len(best)), best].mean():.1f}")
        for rule, mean in zip(RULES, rules.mean(axis=0), strict=True):
            print(f"By the rule {rule}: {mean:.1f}")
    seconds = np.array([saved(method, "seconds", arguments) for method in ("auto", "earlier")])
    now, before = seconds[:, ~np.isnan(seconds).any(axis=0)].sum(axis=1)
    print(f"Seconds on the sets that both take: {now:.0f}, and earlier {before:.0f}")
    ratios = saved("count", "k", arguments)
    n_near = (abs(np.log(ratios)) <= np.log(1.5)).sum()
    print(f"Counts within a factor of 1.5: {n_near} of {np.isfinite(ratios).sum()}")


def main():
    methods = ["auto", "rules", "count", "earlier", *PEERS]
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--earlier", type=Path, help="a checkout with the `auto` to compare with")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--threads", type=int, default=-1)
    parser.add_argument("--methods", nargs="*", choices=methods, default=methods)
    parser.add_argument("--is-earlier", action="store_true", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    arguments.folder.mkdir(parents=True, exist_ok=True)
    if arguments.is_earlier:
        return compute("earlier", arguments)
    for method in arguments.methods:
        if method != "earlier":
            compute(method, arguments)
        elif arguments.earlier:
            paths = (str(arguments.earlier / part) for part in ("", "plugins", "datasets"))
            env = os.environ | {"PYTHONPATH": os.pathsep.join(paths)}
            subprocess.run([sys.executable, *sys.argv, "--is-earlier"], env=env, check=True)
    return report(arguments)


if __name__ == "__main__":
    main()
