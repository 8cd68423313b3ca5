"""Work after the fit takes about the fit's memory, however many features there are."""

import tracemalloc

import numpy as np

from sscbench import SubspaceClustering
from support import subspaces


def with_peak(work):
    tracemalloc.start()
    try:
        return work(), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_predicting_and_counting_take_a_few_copies_of_the_samples():
    def fitted(X, count):
        return SubspaceClustering(count, method="tsc", random_state=0).fit(X)

    small = subspaces()[0]
    fitted(small, "auto").predict(small)  # so that compiling is not measured
    X = subspaces(size=15, ambient=60_000)[0]
    model, for_fit = with_peak(lambda: fitted(X, 3))
    labels, for_predict = with_peak(lambda: model.predict(X))
    assert np.array_equal(labels, model.labels_)
    assert for_predict < 1.5 * for_fit
    assert with_peak(lambda: fitted(X, "auto"))[1] < 1.5 * for_fit
