"""Elastic net subspace clustering with the ORGEN solver (You, Li, Robinson, Vidal, CVPR 2016).

This is the reference plugin. `method.py` is what the framework sees; `active_set.py` is the
paper's Algorithm 1 for all samples, and `single.py` the same for one problem.
"""

from sscbench import AffinityBuilder, hookimpl
from sscbench_ensc.geometry import in_oracle_region, meets_sufficient_condition, oracle_point
from sscbench_ensc.method import EnscOrgen
from sscbench_ensc.plus import EnscPlus
from sscbench_ensc.single import OrgenSolution, orgen

__all__ = [
    "EnscOrgen",
    "EnscPlus",
    "OrgenSolution",
    "in_oracle_region",
    "meets_sufficient_condition",
    "oracle_point",
    "orgen",
]


@hookimpl
def sscbench_affinity_builders() -> list[type[AffinityBuilder]]:
    return [EnscOrgen, EnscPlus]
