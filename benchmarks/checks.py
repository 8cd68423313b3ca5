"""Check a sample of rows in plain float64, so that no time is quoted for a wrong answer."""

import numpy as np

from sscbench.numerics.samples import dense

N_ROWS = 40


def sample_rows(X):
    return np.arange(N_ROWS) * X.shape[0] // N_ROWS


def row(matrix, j):
    return dense(matrix[[j]])[0]


def is_distinct(X):
    """Whether each unit sample is the first with its values."""
    sketch = np.abs(X @ np.random.default_rng(0).normal(size=(X.shape[1], 3)))
    first = np.unique(sketch.round(9), axis=0, return_index=True)[1]
    return np.isin(np.arange(X.shape[0]), first)


def rivals(X, j, params):
    """The atoms that sample j was fitted by: all others, or if copies were merged, the distinct."""
    atoms = np.arange(X.shape[0]) != j
    if params.get("merge_duplicates"):
        atoms &= is_distinct(X) & (np.abs(X @ row(X, j)) < 1 - 1e-12)
    return atoms


def violation(correlations, c, l1, l2):
    """The largest violation of the elastic net's optimality conditions, as a share of l1."""
    on_support = np.abs(correlations - l2 * c - l1 * np.sign(c))
    return np.where(c != 0, on_support, np.abs(correlations) - l1).max(initial=0) / l1


def check_ensc(X, C, params):
    """Optimal among all atoms; under a cap, which promises no more, among those it uses."""
    worst = 0.0
    for j in sample_rows(X):
        c, atoms = row(C, j), rivals(X, j, params)
        l1 = np.abs(X @ row(X, j))[atoms].max() / params["alpha"]
        atoms = atoms if params["max_iter"] is None else c != 0
        correlations = X @ (row(X, j) - row(C[[j]] @ X, 0))
        l2 = l1 * (1 - params["l1_ratio"]) / params["l1_ratio"]
        worst = max(worst, violation(correlations[atoms], c[atoms], l1, l2))
    if worst > 1e-8:
        raise SystemExit(f"The optimality conditions are off by {worst:.1e}.")
    return f"optimal to {worst:.0e}" + " on its support" * (params["max_iter"] is not None)


def check_greedy(X, C, method, params):
    """The same atoms as a plain statement of TSC, OMP or NSN chooses."""
    for j in sample_rows(X)[:: 1 if method == "tsc" else 4]:
        chosen, scores, span = [j], np.abs(X @ row(X, j)), row(X, j)[:, None]
        for _ in range(params.get("n_neighbors") or params["n_nonzero"]):
            scores[chosen] = -1
            chosen.append(scores.argmax())
            if method == "nsn":
                rest = X[chosen[-1]] - span @ (X[chosen[-1]] @ span)
                if np.linalg.norm(rest) > 1e-4:  # as in its authors' code
                    span = np.linalg.qr(np.c_[span, rest])[0]
                scores = np.linalg.norm(X @ span, axis=1)
            elif method == "omp":
                basis = np.linalg.qr(X[chosen[1:]].T)[0]
                scores = np.abs(X @ (X[j] - basis @ (X[j] @ basis)))
        found = list(set(C[[j]].indices) | {j})
        if set(found) != set(chosen) and not is_tie(X, j, found, chosen, method):
            raise SystemExit(f"Row {j} of {method} has other atoms than float64 chooses.")
    return "same atoms as float64"


def is_tie(X, j, found, chosen, method):
    """Counts of words give equal angles, among which rounding picks."""
    scores = np.abs(X @ row(X, j))
    return method == "tsc" and np.allclose(
        np.sort(scores[found]), np.sort(scores[chosen]), 0, 1e-14
    )
