"""Sparse text, beside scikit-learn."""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from checks import check_ensc, check_greedy
from runs import run, scikit_learn, unit_samples
from scipy import sparse
from scipy.io import savemat
from sklearn.preprocessing import normalize

from sscbench import load_affinity


def term_matrix(n_samples=50_000, n_terms=30_000, per_row=30, n_topics=20):
    """Half of a row's terms are among its topic's 100; the rest follow Zipf's law over all."""
    rng = np.random.default_rng(0)
    topics, shape = rng.integers(n_topics, size=n_samples), (n_samples, 3 * per_row)
    law, own = 1 / np.arange(10, n_terms + 10), rng.integers(n_terms, size=(n_topics, 100))
    common = rng.choice(n_terms, size=shape, p=law / law.sum())
    topical = own[topics[:, None], (100 * rng.random(shape)).astype(int)]
    draws = np.where(rng.random(shape) < 0.5, topical, common)
    terms = np.array([list(dict.fromkeys(row))[:per_row] for row in draws.tolist()])
    parts = rng.geometric(0.6, terms.size) * 1.0, terms.ravel(), per_row * np.arange(n_samples + 1)
    return sparse.csr_array(parts, (n_samples, n_terms)), topics


def rows(title, dataset, X, y, methods, out):
    theirs, accuracy = scikit_learn(X, y)
    yield [title, "scikit-learn", f"{theirs:.3g}", "1", "", f"{100 * accuracy:.1f}", ""]
    for method in methods:
        row = run(method, dataset, out)
        C, params = load_affinity(out, row).coefficients, row["params"]
        verdict = (
            check_greedy(X, C, method, params) if method == "tsc" else check_ensc(X, C, params)
        )
        figures = f"{row['time_total']:.3g}", f"{row['time_total'] / theirs:.2f}"
        costs = f"{row['peak_memory'] / 2**30:.2f}", f"{100 * row['accuracy']:.1f}"
        yield ["", f"`{method}`", *figures, *costs, verdict]


def table(arguments):
    yield ["Data", "Method", "Time (s)", "÷ scikit-learn", "Peak (GB)", "Accuracy (%)", "Check"]
    yield from rows("`tdt2`", "tdt2", *unit_samples("tdt2"), ["tsc", "ensc-plus"], arguments.out)
    X, y = term_matrix()
    with TemporaryDirectory() as folder:
        savemat(path := Path(folder, "terms.mat"), {"X": X.tocsc(), "y": y})
        X, methods = sparse.csr_array(normalize(X)), ["tsc", "ensc-plus[alpha=3]"]
        X.indices, X.indptr = X.indices.astype(np.int32), X.indptr.astype(np.int32)
        yield from rows("50,000 × 30,000", str(path), X, y, methods, arguments.out)
