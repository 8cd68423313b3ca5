"""What a method may ask for beyond its samples: the number of clusters, and other methods."""

from dataclasses import FrozenInstanceError

import numpy as np
import pytest

from sscbench import (
    Affinity,
    AffinityBuilder,
    Context,
    InputError,
    Labeller,
    Labelling,
    SubspaceClustering,
)
from sscbench.api.spec import parse_spec
from sscbench.clustering.fit import fit
from sscbench.registry import default_registry
from sscbench.registry.methods import resolve_method
from support import SMALL, run_rows, sscbench, subspaces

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


WRAPPING = """
from dataclasses import dataclass
from sscbench import InnerMethod, Labeller, hookimpl

@dataclass
class Wrapping(Labeller):
    name = "wrapping"
    method: str = "wrapping"

    def method_specs(self):
        return [self.method]

    def label(self, X, context):
        return InnerMethod(self.method).label(X, context)

@hookimpl
def sscbench_clusterers():
    return [Wrapping]
"""


def test_an_inner_methods_code_is_part_of_the_key(tmp_path):
    (tmp_path / "wrapping.py").write_text(WRAPPING)
    plugins = ["--plugin", "wrapping.py", "--plugin", "counting.py"]
    rows = []
    for code in (COUNTING, COUNTING, COUNTING.replace("abs(X @ X.T)", "(X @ X.T) ** 2")):
        (tmp_path / "counting.py").write_text(code)
        rows += run_rows(*plugins, "-mwrapping[method=counting]", "-d", SMALL, cwd=tmp_path)
    assert [row["cached"] for row in rows] == [False, True, False]
    assert (rows[0]["info"]["told"], rows[0]["time_affinity"]) == (3, None)
    assert "embedding" not in rows[0]["params"]


@pytest.mark.parametrize(
    ("spec", "complaint"),
    [("wrapping", "runs itself"), ("wrapping[method='tsc[n_neighbors=0]']", "at least 1")],
)
def test_inner_methods_are_checked_before_anything_runs(spec, complaint, tmp_path):
    (tmp_path / "wrapping.py").write_text(WRAPPING)
    arguments = ["run", "--plugin", "wrapping.py", "-m", spec, "-d", SMALL, "--dry-run"]
    assert complaint in sscbench(*arguments, cwd=tmp_path, status=2).stderr


@pytest.mark.parametrize("base", [Labeller, AffinityBuilder])
def test_labels_of_merged_copies_are_spread(base):
    class ByRow(base):
        def label(self, X, context):
            return Labelling(np.arange(len(X)) % 3, {"n_seen": len(X)})

        build = label

    model = SubspaceClustering(3, method=ByRow(), merge_duplicates=True).fit(np.r_[X, -X[1:3]])
    assert (model.info_["n_seen"], model.affinity_matrix_) == (len(X), None)
    assert list(model.labels_[-2:]) == [1, 2]


def test_a_fit_leaves_its_context_as_it_was():
    context = Context(threads=1, seed=3)
    with pytest.raises(FrozenInstanceError):
        context.seed = 4
    model = fit(resolve_method(parse_spec("tsc"), default_registry()), X, 3, context)
    assert (context.n_clusters, context.used_randomness) == (None, False)
    estimator = SubspaceClustering(3, method="tsc", random_state=3).fit(X)
    assert np.array_equal(model.labels, estimator.labels_)


def test_a_builder_may_bring_its_own_numbers_of_clusters():
    class Knowing(AffinityBuilder):
        def build(self, X, context):
            return Affinity(abs(X @ X.T) ** 8, cluster_counts=[2, 7])

    model = SubspaceClustering("auto", method=Knowing()).fit(X)
    assert (model.n_clusters_, model.info_["cluster_counts"]) == (2, "2 7")
