"""Choose landmarks: a few points that stand for a large set of samples."""

import warnings

import numpy as np

from sscbench import Context
from sscbench.arrays import FloatArray

# Landmarks only need to cover the samples, so k-means is stopped long before it converges.
_KMEANS_ITERATIONS = 5


def some_rows(X: FloatArray, count: int, context: Context) -> FloatArray:
    """Return `count` random rows of X, or all rows if there are no more than that."""
    return X if count >= len(X) else X[np.sort(context.random_state.permutation(len(X))[:count])]


def rough_centres(X: FloatArray, count: int, context: Context) -> FloatArray:
    """The centres after five rounds of k-means from random rows."""
    from sklearn.cluster import KMeans
    from sklearn.exceptions import ConvergenceWarning

    if count >= len(X):
        return X.copy()
    model = KMeans(count, init="random", n_init=1, max_iter=_KMEANS_ITERATIONS, copy_x=False)
    with warnings.catch_warnings():
        # Duplicate samples can give duplicate centres, which are harmless here.
        warnings.simplefilter("ignore", ConvergenceWarning)
        model.set_params(random_state=context.random_state).fit(X.astype(np.float32))
    return np.asarray(model.cluster_centers_, dtype=np.float64)
