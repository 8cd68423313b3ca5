"""The later baselines against their authors' outputs, given the same random draws."""

import numpy as np
import pytest

from sscbench import Context, SubspaceClustering
from sscbench_baselines import S3Comp
from sscbench_baselines.dense.autosc import scored_graphs
from sscbench_baselines.dense.bdr import least_eigenvectors
from sscbench_baselines.dense.proximal import RidgeStep
from sscbench_baselines.scalable.ekss import co_association
from sscbench_baselines.scalable.esc import farthest_first
from sscbench_baselines.scalable.factorisation import factorise
from sscbench_baselines.scalable.k_fsc import ridge_frames
from sscbench_baselines.scalable.kss import k_subspaces
from sscbench_baselines.scalable.s3comp import represent
from sscbench_baselines.scalable.s5c import choose
from sscbench_baselines.scalable.sssc import extend
from sscbench_baselines.scalable.subspaces import nearest_subspaces
from support import dense

CONTEXT = Context(n_clusters=4)


def fitted(spec, reference):
    return SubspaceClustering(4, method=spec, random_state=0).fit(reference["X"])


def gap(found, expected):
    assert expected.any()
    return np.abs(dense(found) - expected).max()


def test_trr(reference):
    found = fitted("trr[ridge=0.1,n_neighbors=7]", reference).affinity_matrix_
    assert gap(found, reference["trr_W"]) <= 1e-10


@pytest.mark.filterwarnings("ignore:The graph has")
@pytest.mark.parametrize("result", "ZB")
def test_bdr(result, reference):
    model = fitted(f"bdr[coupling=50,block_weight=1,result={result}]", reference)
    assert gap(model.representation_matrix_, reference[f"bdr_{result}"]) <= 1e-9
    assert model.info_["n_iter"] == 282


@pytest.mark.parametrize(("between", "unused"), [(0.01, "eigh"), (0.9, "cho_factor")])
def test_bdr_iterates_to_its_eigenvectors_only_behind_a_wide_gap(between, unused, monkeypatch):
    rng, blocks = np.random.default_rng(0), np.arange(900) % 3
    W = rng.random((900, 900)) * np.where(blocks == blocks[:, None], 1, between)
    W = (W + W.T) * (1 - np.eye(900))
    expected = np.linalg.eigh(np.diag(W.sum(axis=1)) - W)[1][:, :3]
    guess = least_eigenvectors(W**1.05, 3, np.zeros((900, 0)))
    monkeypatch.delattr(f"scipy.linalg.{unused}")
    found = least_eigenvectors(W, 3, guess)[:, :3]
    assert gap(found @ found.T, expected @ expected.T) < 1e-8


@pytest.mark.parametrize("n_features", [5, 30, 60])
def test_the_ridge_step_solves_its_normal_equations_at_any_rank(n_features):
    rng = np.random.default_rng(0)
    X, Y = rng.normal(size=(40, n_features)), rng.normal(size=(40, 40))
    expected = np.linalg.solve(X @ X.T + 3 * np.eye(40), X @ X.T + 3 * Y.T).T
    assert gap(RidgeStep(X, CONTEXT).at_weight(3)(Y), expected) < 1e-12


def test_l0_lrssc(reference):
    model = fitted("l0-lrssc[rank_weight=0.5,penalty=1]", reference)
    assert gap(model.representation_matrix_, reference["s0l0"]) <= 1e-9
    assert model.info_["n_iter"] == 17


def test_autosc(reference):
    scores = np.reshape([score for score, _ in scored_graphs(reference["X"], CONTEXT)], (2, 3, 11))
    np.testing.assert_allclose(scores[::-1], reference["autosc_scores"], rtol=1e-6, atol=1e-6)
    chosen = fitted("autosc", reference).info_
    assert (chosen["kernel"], chosen["ridge"], chosen["n_neighbors"]) == ("linear", 1, 5)


@pytest.mark.parametrize(("key", "consensus"), [("s3comp", False), ("s3comp_c", True)])
def test_s3comp(key, consensus, reference):
    method = S3Comp(4, dropout=0.4, damping=0.5, consensus=consensus, tol=0, max_iter=3)
    found = represent(method, reference["X"], reference["s3comp_keep"] > 0, CONTEXT)
    assert gap(found.coefficients, reference[key]) <= 1e-10


def test_s5c(reference):
    chosen = choose(reference["X"], reference["s5c_order"].astype(int), 40, 0.1, CONTEXT)
    assert list(chosen.members) == list(reference["s5c_set"])
    assert gap(chosen.coefficients(), reference["s5c"]) <= 1e-9


def test_esc(reference):
    first = reference["esc_start"].astype(int)
    exemplars, codes = farthest_first(reference["X"], first, 25, 1 / 20, CONTEXT)
    assert list(exemplars.members) == list(reference["esc_set"])
    found = dense(exemplars.coefficients(codes))[:, exemplars.members]
    assert gap(found, reference["esc_codes"]) <= 1e-9


def test_kss(reference):
    labels, _ = k_subspaces(reference["X"], reference["kss_start"][0], 30, None)
    assert list(labels) == list(reference["kss_labels"])


def test_ekss(reference):
    runs = [k_subspaces(reference["X"], start, 3, None) for start in reference["kss_start"]]
    labels, misfits = map(np.array, zip(*((each, m[-1]) for each, m in runs), strict=True))
    assert np.array_equal(labels, reference["ekss_labels"])
    assert (
        gap(co_association(labels, np.ones(12), 10, CONTEXT).weights, reference["ekss_W"]) <= 1e-12
    )
    whole = co_association(labels, 1 - misfits, 150, CONTEXT).coefficients
    assert gap(whole, reference["ekss_weighted_A"]) <= 1e-12


def test_k_fsc(reference):
    X = reference["X"]
    fit = factorise(X, reference["kfsc_start"].reshape(4, 6, -1), 0.3, 40, CONTEXT)
    assert gap(fit.dictionaries.reshape(24, -1), reference["kfsc_D"]) <= 1e-9
    assert gap(np.hstack(fit.codes).T, reference["kfsc_C"]) <= 1e-9
    labels, _ = nearest_subspaces(X, ridge_frames(fit.dictionaries))
    assert list(labels) == list(reference["kfsc_labels"])


def test_sssc(reference):
    sample = reference["sssc_sample"].astype(int)
    labels = extend(reference["X"], sample, np.arange(len(sample)) % 4, 1e-6, CONTEXT)
    assert list(labels) == list(reference["sssc_labels"])
