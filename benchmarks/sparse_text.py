"""Sparse text, beside scikit-learn's spectral clustering of ten neighbours."""

import numpy as np
from scipy import sparse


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
