"""Write fitted estimators and other public objects, to be run with a released version."""

import pickle
import sys

import numpy as np

from sscbench import (
    Affinity,
    Context,
    Data,
    InnerMethod,
    Labelling,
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
others = [Affinity(np.eye(2)), Data(np.eye(2)), Range(above=0), Solution(np.ones(2), True)]
more = [InnerMethod("tsc"), Labelling(np.arange(2)), Span(1, 2), Context(threads=1, seed=3)]
saved = {"X": X, "new": new, "models": models, "others": others, "more": more}
pickle.dump(saved | {"predicted": [model.predict(new) for model in models]}, sys.stdout.buffer, 4)
