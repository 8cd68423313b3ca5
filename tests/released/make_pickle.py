"""Write fitted estimators and other public objects, to be run with a released version."""

import pickle
import sys

import numpy as np
from sklearn.preprocessing import StandardScaler

from sscbench import (
    Affinity,
    Context,
    Data,
    InnerMethod,
    Labelling,
    PictureShape,
    Preset,
    Range,
    Solution,
    Span,
    SpectralOptions,
    SubspaceClustering,
)
from sscbench_auto import RidgeGraph
from sscbench_baselines import Kss, Tsc
from sscbench_ensc import EnscOrgen
from sscbench_solvers.rfss import Rfss

rng = np.random.default_rng(0)
X = np.vstack([rng.normal(size=(16, 3)) @ rng.normal(size=(3, 9)) for _ in range(2)])
new = X + 0.01 * rng.normal(size=X.shape)
with_options = Tsc(n_neighbors=5)
with_options.spectral = SpectralOptions(weight_power=2)
methods = ["ensc-plus", "kmeans", EnscOrgen(alpha=9, solver=Rfss()), with_options]
methods += ["auto", RidgeGraph(), Kss()]
models = [SubspaceClustering(2, method=method, random_state=0).fit(X) for method in methods]
stages = [
    {"method": "tsc", "transforms": ["center+pca[n_components=6]", StandardScaler()]},
    {"method": "lsr", "partitioner": "orthogonal-iteration", "merge_duplicates": True},
    {"method": "auto", "n_clusters": "auto"},
]
models += [SubspaceClustering(2, random_state=0).set_params(**each).fit(X) for each in stages]
views = SubspaceClustering(2, method="auto", transforms="center", random_state=0)
views.fit([X[:, :5], X[:, 5:]])
others = [
    Affinity(np.eye(2), cluster_counts=[2], witnesses=np.array([[0, 1]])),
    Data(np.eye(2), picture_shape=PictureShape(1, 2)),
    Range(above=0),
    Solution(np.ones(2), True),
]
more = [InnerMethod("tsc"), Labelling(np.arange(2)), Span(1, 2), Context(threads=1, seed=3)]
more += [Preset({"alpha": 5}, source="a paper")]
saved = {"X": X, "new": new, "models": models, "others": others, "more": more}
saved["views"] = views, views.predict([new[:, :5], new[:, 5:]])
pickle.dump(saved | {"predicted": [model.predict(new) for model in models]}, sys.stdout.buffer, 4)
