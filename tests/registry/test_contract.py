"""What a method may ask for beyond its samples: the number of clusters, and other methods."""

import numpy as np
import pytest

from sscbench import Affinity, AffinityBuilder, InputError, SubspaceClustering
from support import run_rows, subspaces

X, Y = subspaces()
COUNTING = """
from sscbench import Affinity, AffinityBuilder, hookimpl

class Counting(AffinityBuilder):
    name = "counting"
    deterministic = True

    def build(self, X, context):
        return Affinity(abs(X @ X.T), info={"told": context.cluster_count()})

@hookimpl
def sscbench_affinity_builders():
    return [Counting]
"""


def test_a_kept_affinity_serves_only_its_number_of_clusters(tmp_path):
    (tmp_path / "counting.py").write_text(COUNTING)
    for name, labels in {"three": Y, "two": Y // 2}.items():
        np.savez(tmp_path / f"{name}.npz", X=X, y=labels)
    arguments = ["--plugin", "counting.py", "-mcounting", "--keep-affinity"]
    rows = run_rows(*arguments, "-dthree.npz", "-dtwo.npz", cwd=tmp_path)
    assert [row["info"]["told"] for row in rows] == [3, 2]


def test_a_builder_that_needs_the_number_refuses_auto():
    class Counting(AffinityBuilder):
        def build(self, X, context):
            return Affinity(abs(X @ X.T) ** context.cluster_count())

    with pytest.raises(InputError, match="needs the number of clusters"):
        SubspaceClustering("auto", method=Counting()).fit(X)
