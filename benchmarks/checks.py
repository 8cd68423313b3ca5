"""Check a sample of rows in plain float64, so that no time is quoted for a wrong answer."""

import numpy as np

N_ROWS = 40


def sample_rows(X):
    return np.arange(N_ROWS) * len(X) // N_ROWS


def violation(correlations, c, l1, l2):
    """The largest violation of the elastic net's optimality conditions, as a share of l1."""
    on_support = np.abs(correlations - l2 * c - l1 * np.sign(c))
    return np.where(c != 0, on_support, np.abs(correlations) - l1).max(initial=0) / l1


def check_ensc(X, C, params):
    """Optimal among all atoms; under a cap, which promises no more, among those it uses."""
    worst = 0.0
    for j in sample_rows(X):
        c = C[[j]].toarray()[0]
        atoms = np.arange(len(X)) != j
        l1 = np.abs(X @ X[j])[atoms].max() / params["alpha"]
        atoms = atoms if params["max_iter"] is None else c != 0
        correlations = X @ (X[j] - (C[[j]] @ X)[0])
        l2 = l1 * (1 - params["l1_ratio"]) / params["l1_ratio"]
        worst = max(worst, violation(correlations[atoms], c[atoms], l1, l2))
    if worst > 1e-8:
        raise SystemExit(f"The optimality conditions are off by {worst:.1e}.")
    return f"optimal to {worst:.0e}" + " on its support" * (params["max_iter"] is not None)


def check_greedy(X, C, method, params):
    """The same atoms as a plain statement of TSC, OMP or NSN chooses."""
    for j in sample_rows(X)[:: 1 if method == "tsc" else 4]:
        chosen, scores = [j], np.abs(X @ X[j])
        for _ in range(params.get("n_neighbors") or params["n_nonzero"]):
            scores[chosen] = -1
            chosen.append(scores.argmax())
            if method == "nsn":
                scores = np.linalg.norm(X @ np.linalg.qr(X[chosen].T)[0], axis=1)
            elif method == "omp":
                basis = np.linalg.qr(X[chosen[1:]].T)[0]
                scores = np.abs(X @ (X[j] - basis @ (X[j] @ basis)))
        if set(C[[j]].indices) | {j} != set(chosen):
            raise SystemExit(f"Row {j} of {method} has other atoms than float64 chooses.")
    return "same atoms as float64"
