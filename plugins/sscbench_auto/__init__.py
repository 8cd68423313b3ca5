"""Clustering that needs no parameter to be tuned.

`method.py` builds candidate graphs and `choice.py` picks one. Most candidates are settings of the
method in `ridge_graph.py`, which takes its coefficients from `regression.py`.
"""

from sscbench import AffinityBuilder, hookimpl
from sscbench_auto.method import Auto
from sscbench_auto.ridge_graph import RidgeGraph

__all__ = ["Auto", "RidgeGraph"]


@hookimpl
def sscbench_affinity_builders() -> list[type[AffinityBuilder]]:
    return [Auto, RidgeGraph]
