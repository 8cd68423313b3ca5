"""The estimator never answers from a model or a value that is not what it seems."""

import numpy as np
import pandas as pd
import pytest
from sklearn.exceptions import NotFittedError

from sscbench import InputError, SubspaceClustering
from support import subspaces

X, Y = subspaces()
FRAME = pd.DataFrame(X).add_prefix("f")


@pytest.mark.parametrize("was_fitted", [False, True])
def test_a_failed_fit_leaves_no_model(was_fitted):
    model, turned = SubspaceClustering(3, method="tsc"), FRAME[FRAME.columns[::-1]]
    if was_fitted:
        model.fit(FRAME)
    with pytest.raises(InputError):
        model.fit(turned[:2])
    with pytest.raises(NotFittedError):
        model.predict(turned)
    assert not hasattr(model, "labels_")


def test_masked_entries_are_missing():
    masked = np.ma.masked_equal(np.where(X > 0.5, -9999, X), -9999)
    model = SubspaceClustering(3, method="tsc").fit(np.ma.array(X))
    for call in (model.predict, model.score_samples, model.fit):
        with pytest.raises(InputError, match=f"In all, {(X > 0.5).sum()} are missing"):
            call(masked)


def test_a_frames_index_joins_imported_clusters(tmp_path):
    frame = FRAME.rename(index="s{}".format)
    pd.Series(Y, frame.index, name="cluster")[::-1].to_csv(tmp_path / "c.csv")
    model = SubspaceClustering(3, method=f"imported[file='{tmp_path}/c.csv']")
    assert np.array_equal(model.fit_predict(frame), Y)
