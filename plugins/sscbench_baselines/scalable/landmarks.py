"""Stand-ins for many samples."""

import warnings

import numpy as np

from sscbench import Context
from sscbench.arrays import FloatArray

_ROUNDS = 5


def some_rows(X: FloatArray, count: int, context: Context) -> FloatArray:
    """`count` random rows, or all."""
    return X if count >= len(X) else X[np.sort(context.random_state.permutation(len(X))[:count])]


def rough_centres(X: FloatArray, count: int, context: Context) -> FloatArray:
    """The centres after five rounds of k-means from random rows."""
    from sklearn.cluster import KMeans
    from sklearn.exceptions import ConvergenceWarning

    if count >= len(X):
        return X.copy()
    model = KMeans(count, init="random", n_init=1, max_iter=_ROUNDS, copy_x=False)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)  # of copies among the centres
        model.set_params(random_state=context.random_state).fit(X.astype(np.float32))
    return np.asarray(model.cluster_centers_, dtype=np.float64)
