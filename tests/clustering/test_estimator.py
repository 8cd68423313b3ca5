import pickle
import signal
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone
from sklearn.decomposition import TruncatedSVD
from sklearn.metrics import adjusted_rand_score
from sklearn.model_selection import GridSearchCV, KFold
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import parametrize_with_checks

from sscbench import InputError, SubspaceClustering
from sscbench_baselines import Tsc
from sscbench_ensc import EnscOrgen
from support import subspaces

X, Y = subspaces(size=50)


@pytest.mark.filterwarnings("ignore::sscbench.SscbenchWarning")
@parametrize_with_checks([SubspaceClustering(8, method="ensc-orgen")])
def test_scikit_learns_checks(estimator, check):
    check(estimator)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::sscbench.SscbenchWarning")
@parametrize_with_checks([SubspaceClustering()])
def test_scikit_learns_checks_by_default(estimator, check):
    check(estimator)


def test_fitted_attributes():
    model = SubspaceClustering(3, method="ensc-orgen[alpha=50]", random_state=0).fit(5 * X)
    C = model.representation_matrix_
    assert adjusted_rand_score(Y, model.labels_) == 1
    assert np.linalg.norm(X - C @ X, axis=1).max() < 0.1
    assert abs(model.affinity_matrix_ - abs(C) - abs(C).T).max() < 1e-15


def test_nested_parameters_in_a_pipeline_and_a_grid_search():
    pipeline = make_pipeline(TruncatedSVD(9), SubspaceClustering(3, method=Tsc(), random_state=0))
    grid = {"subspaceclustering__method__n_neighbors": [1, 12]}
    search = GridSearchCV(
        pipeline, grid, scoring="adjusted_rand_score", cv=KFold(2, shuffle=True, random_state=0)
    )
    with pytest.warns(UserWarning, match="components"):
        search.fit(X, Y)
    assert search.best_estimator_[-1].method == Tsc(n_neighbors=12)
    assert search.best_score_ > 0.9
    assert pipeline[-1].method == Tsc()


def test_clone_pickle_and_data_frames():
    frame = pd.DataFrame(X, columns=[f"f{i}" for i in range(X.shape[1])])
    model = SubspaceClustering(3, method=EnscOrgen(alpha=9), weight_power=2, random_state=0)
    fitted = pickle.loads(pickle.dumps(clone(model).fit(frame)))
    assert list(fitted.feature_names_in_) == list(frame.columns)
    assert np.array_equal(fitted.predict(frame), model.fit_predict(X))


def test_new_points_are_labelled():
    model = SubspaceClustering(3, random_state=0).fit(X[::2])
    assert (
        adjusted_rand_score(np.r_[Y[::2], Y[1::2]], np.r_[model.labels_, model.predict(-X[1::2])])
        == 1
    )


def test_scale_does_not_matter():
    labels = [SubspaceClustering(3, random_state=0).fit_predict(X * s) for s in (1, 1e200, 1e-200)]
    assert np.array_equal(labels[0], labels[1])
    assert np.array_equal(labels[0], labels[2])


@pytest.mark.parametrize(
    "params",
    [
        {"n_clusters": 151},
        {"n_clusters": 2.5},
        {"method": 3},
        {"method": Tsc(0)},
        {"n_jobs": 0},
        {"scaling": "l3"},
    ],
)
def test_bad_parameters_are_refused(params):
    with pytest.raises(InputError):
        SubspaceClustering(**params).fit(X)


def test_ctrl_c_stops_a_long_fit():
    code = """
import numpy as np
from sscbench import Context
from sscbench_ensc import EnscOrgen
X = np.random.default_rng(0).normal(size=(150_000, 200))
X /= np.linalg.norm(X, axis=1, keepdims=True)
EnscOrgen(alpha=2).build(X, Context(on_progress=lambda *moved: print(moved, flush=True)))
"""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", code], **pipes) as fit:
        try:
            assert "affinity" in fit.stdout.readline()
            fit.send_signal(signal.SIGINT)
            assert "KeyboardInterrupt" in fit.communicate(timeout=30)[1]
        finally:
            fit.kill()


def test_it_warms_up_once_unless_the_warm_up_is_kept_on_the_builder():
    calls = []

    class Counting(Tsc):
        def warm_up(self, context):
            calls.append(self.n_neighbors)

    class Keeping(Tsc):
        def warm_up(self, context):
            self.inner = Tsc()

        def build(self, X, context):
            return self.inner.build(X, context)

    for builder in (Counting(8), Counting(9), Keeping(), Keeping()):
        assert adjusted_rand_score(Y, SubspaceClustering(3, method=builder).fit_predict(X)) == 1
    assert calls == [8]
