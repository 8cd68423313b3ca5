"""Clustering that needs no parameter to be tuned.

`sensible_forms.py` says in which forms to see the samples, `members.py` builds graphs of them,
`consensus.py` joins those, `clean_split.py` has one exception, and `method.py` is what the
framework sees. Most graphs are settings of the method in `ridge_graph.py`, which takes its
coefficients from `regression.py`, and may first change the samples by `forms.py`.
"""

from sscbench import AffinityBuilder, hookimpl
from sscbench_auto.method import Auto
from sscbench_auto.ridge_graph import RidgeGraph

__all__ = ["Auto", "RidgeGraph"]


@hookimpl
def sscbench_affinity_builders() -> list[type[AffinityBuilder]]:
    return [Auto, RidgeGraph]
