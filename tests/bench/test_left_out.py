"""A suite can leave pairs of a method and a dataset out."""

import pytest

from sscbench import InputError
from sscbench.bench.plan import make_plan
from sscbench.bench.suite import Suite

SUITE = {"methods": ["tsc", "omp"], "datasets": ["synthetic", "digits[classes=2]"]}


def test_only_the_named_pairs_are_left_out():
    plan = make_plan(Suite(**SUITE, left_out={"digits": ["omp"]}))
    pairs = {(cell.label, cell.dataset.origin.name) for cell in plan.cells}
    assert pairs == {("tsc", "synthetic"), ("omp", "synthetic"), ("tsc", "digits")}


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ({"digits": ["opm"]}, "Did you mean 'omp'"),
        (dict.fromkeys(["digits", "synthetic"], SUITE["methods"]), "every pair"),
    ],
)
def test_a_mistake_is_refused(table, cause):
    with pytest.raises(InputError, match=cause):
        make_plan(Suite(**SUITE, left_out=table))
