"""Graph steps and partitioners: in a campaign, in the estimator and under the checks."""

import pickle
from dataclasses import dataclass

import numpy as np
import pytest
from scipy import sparse

from sscbench import (
    GraphStep,
    InputError,
    Partitioner,
    SscbenchWarning,
    SubspaceClustering,
    load_affinity,
    run_campaign,
)
from sscbench.api.spec import parse_spec
from sscbench.errors import PluginError
from sscbench.registry import Registry
from sscbench.registry.methods import resolve_in_effect
from sscbench.testing import run_checks
from support import FAULTY, SMALL, builds, dense, subspaces

X, Y = subspaces()
STAGES = """
from dataclasses import dataclass
import numpy as np
from sscbench import GraphStep, Labelling, Partitioner, hookimpl

@dataclass
class Power(GraphStep):
    name = "power"
    exponent: float = 2

    def apply(self, W, context):
        W **= self.exponent
        return W

class Drop(GraphStep):
    name = "drop"

    def apply(self, W, context):
        kept = np.triu(context.random_state.rand(*W.shape) < 0.9)
        return W * (kept | kept.T)

class InTurn(Partitioner):
    name = "in-turn"

    def partition(self, W, n_clusters, context):
        W[:] = 0
        return Labelling(np.arange(len(W)) % n_clusters, {"told": n_clusters})

@hookimpl
def sscbench_graph_steps():
    return [Power, Drop]

@hookimpl
def sscbench_partitioners():
    return [InTurn]
"""


@pytest.fixture
def plugin(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "stages.py").write_text(STAGES)
    return tmp_path / "stages.py"


def test_all_stages_share_one_affinity_and_each_has_a_key_of_its_own(plugin, tmp_path):
    def run():
        method = "counted[graph_step=[power,none,drop],partitioner=[in-turn,spectral]]"
        plugins = [plugin, FAULTY[1]]
        rows = run_campaign([method], [SMALL], plugins=plugins, seeds=2, keep_affinity=True)
        return {(r["params"]["graph_step"], r["params"]["partitioner"], r["seed"]): r for r in rows}

    rows = run()
    assert builds(tmp_path) == ["0"]
    assert rows["power", "in-turn", 0]["info"]["told"] == 3
    assert rows["power", "in-turn", 0]["accuracy"] < 0.5
    assert rows[None, "spectral", 0]["accuracy"] == 1  # though both plugins wrote into their W
    assert (
        rows["drop", "spectral", 0]["connectivity"] != rows["drop", "spectral", 1]["connectivity"]
    )

    plain, squared = rows[None, "spectral", 0], rows["power", "spectral", 0]
    graph = load_affinity("results", squared, plugins=[plugin]).weights
    np.testing.assert_allclose(graph, load_affinity("results", plain).weights ** 2)
    with pytest.raises(InputError, match=r"plugins=\[PATH\]"):
        load_affinity("results", squared)

    plugin.write_text(STAGES.replace("W **= self", "W *= self"))
    cached = {key[:2] for key, row in run().items() if row["cached"]}
    assert (cached, builds(tmp_path)) == ({(None, "spectral")}, ["0"])


@pytest.mark.parametrize(
    ("typed", "same"),
    [
        ("graph_step='power[exponent=2] + none'", "graph_step=power"),
        ("graph_step='power[exponent=1e+1]+drop'", "graph_step='power[exponent=10]+drop'"),
        ("partitioner='spectral[n_init=3]'", "n_init=3"),
        ("partitioner=in-turn,embedding=sym", "partitioner=in-turn"),
    ],
)
def test_two_spellings_are_one_setting(typed, same, plugin):
    registry = Registry([plugin])
    (a, unused), (b, _) = (
        resolve_in_effect(parse_spec(f"tsc[{t}]"), registry) for t in (typed, same)
    )
    assert a.params == b.params
    assert bool(unused) == ("embedding" in typed)


@pytest.mark.parametrize(
    ("spec", "complaint"),
    [
        ("tsc[graph_step=powr]", "Unknown graph step 'powr'. Did you mean 'power'"),
        ("tsc[graph_step=power+]", "Join the steps"),
        ("tsc[graph_step='power[exponent=x]']", "must be a number"),
        ("tsc[partitioner=power]", "Unknown partitioner"),
        ("kmeans[graph_step=power]", "kmeans has none"),
    ],
)
def test_stages_are_checked_before_anything_runs(spec, complaint, plugin):
    with pytest.raises(InputError, match=complaint):
        resolve_in_effect(parse_spec(spec), Registry([plugin]))


@dataclass
class Step(GraphStep):
    name = "culprit"
    make: object

    def apply(self, W, context):
        return self.make(W)


class SparseStep(Step):
    accepts_sparse = True


@dataclass
class Divider(Partitioner):
    name = "culprit"
    make: object

    def partition(self, W, n_clusters, context):
        return self.make(W)


@pytest.mark.parametrize("step", [Step, SparseStep])
@pytest.mark.parametrize("method", ["tsc", "lsr"])
def test_a_step_that_squares_equals_the_option_that_does(step, method):
    def square(W):
        assert sparse.issparse(W) == (step is SparseStep and method == "tsc")
        return W * W

    own = SubspaceClustering(3, method=method, graph_step=step(square), random_state=0).fit(X)
    option = SubspaceClustering(3, method=method, weight_power=2, random_state=0).fit(X)
    np.testing.assert_allclose(dense(own.affinity_matrix_), dense(option.affinity_matrix_))
    assert np.array_equal(own.labels_, option.labels_)


def by_place(W):
    return np.arange(len(W)) % 3


def test_the_estimator_takes_a_partitioner_and_spreads_its_labels_over_copies():
    model = SubspaceClustering(3, method="ensc-plus", partitioner=Divider(by_place), n_init=2)
    with pytest.warns(SscbenchWarning, match="n_init has no effect, as the partitioner is culprit"):
        model.fit(np.r_[X, X[1:3]])
    assert list(model.labels_[-4:]) == [1, 2, 1, 2]
    assert np.array_equal(pickle.loads(pickle.dumps(model)).predict(X), by_place(X))
    with pytest.raises(PluginError, match="Graph step culprit returned None"):
        SubspaceClustering(3, method="ensc-orgen", graph_step=Step(lambda W: None)).fit(X)


def noise(W):
    return np.random.default_rng().random(len(W))


@pytest.mark.parametrize(
    ("component", "check", "complaint"),
    [
        (Step(np.triu), "output", "not symmetric"),
        (Step(lambda W: -W), "output", "negative"),
        (Step(lambda W: W + np.diag(noise(W))), "same seed", "differed"),
        (Step(np.ones_like), "clear clusters", "Accuracy"),
        (SparseStep(lambda W: W @ W if sparse.issparse(W) else W), "it takes", "another result"),
        (Divider(noise), "output", "Return 90 integers"),
        (Divider(lambda W: np.arange(len(W))), "output", "90 clusters"),
        (Divider(lambda W: noise(W) < 0.5), "same seed", "differed"),
        (Divider(by_place), "clear clusters", "Accuracy"),
    ],
)
def test_each_check_fails_on_a_stage_that_deserves_it(component, check, complaint):
    (result,) = (result for result in run_checks(component) if result.check.startswith(check))
    assert result.passed is False
    assert complaint in result.message
