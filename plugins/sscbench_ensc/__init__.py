"""Elastic net subspace clustering with the ORGEN solver (You, Li, Robinson, Vidal, CVPR 2016).

This is the reference plugin. `method.py` is what the framework sees, and `active_set.py` is the
paper's Algorithm 1. `region.py` scans the oracle region, `rules.py` sizes the working sets,
`schedule.py` picks the fastest route, and `waves.py` spreads the samples over the cores.
`single.py` solves one problem.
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
