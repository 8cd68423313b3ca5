"""From a file to labels, a model and a page."""

import io

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import adjusted_rand_score as ari

from sscbench import InputError
from sscbench.host.outputs import check_outputs
from support import sscbench, subspaces

X, Y = subspaces(size=100)


def test_a_table_is_clustered_on_a_sample_and_its_model_labels_another(tmp_path):
    names = [f'<b>"{number}", x' for number in range(len(X))]
    frame = pd.DataFrame(X + 50, index=pd.Index(names, name="name")).add_prefix("f")
    frame.to_csv(tmp_path / "a.csv")
    frame[frame.columns[::-1]][::7].to_csv(tmp_path / "b.tsv", sep="\t")
    flags = "-kauto -mauto --sample 200 --save m.h5 --report p.html --id auto --scores"
    done = sscbench("cluster", "a.csv[center=true,pca=12]", *flags.split(), cwd=tmp_path)
    found = pd.read_csv(io.StringIO(done.stdout), index_col="name")
    assert list(found.index) == names
    assert ari(Y, found["cluster"]) == 1
    for fact in (
        "Found 3 clusters",
        "200 of the 300",
        "Sizes: 100 100 100",
        "Quality: 0.9",
        "Stability: ",
    ):
        assert fact in done.stderr

    again = sscbench("predict", "m.h5", "b.tsv", "--id", "name", "--scores", cwd=tmp_path).stdout
    expected = found[::7].drop(columns="confidence")  # only a fit has the cuts that vote
    pd.testing.assert_frame_equal(pd.read_csv(io.StringIO(again), index_col="name"), expected)
    np.save(tmp_path / "c.npy", X[:, :5])
    assert "model has 20" in sscbench("predict", "m.h5", "c.npy", cwd=tmp_path, status=2).stderr

    page = (tmp_path / "p.html").read_text()
    assert page.count("data:image/png") == 4
    assert "&lt;b&gt;&#34;" in page
    assert '<b>"' not in page


def test_outputs_are_checked_before_the_work(tmp_path):
    (data := tmp_path / "data.csv").write_text("1,2")
    for others, complaint in [
        ([data], "overwrite"),
        ([data / "page.html"], "Cannot write"),
        ([tmp_path / "x", tmp_path / "new/../x"], "one file"),
    ]:
        with pytest.raises(InputError, match=complaint):
            check_outputs([tmp_path / "labels.csv", *others], [data])
