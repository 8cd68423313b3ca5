"""Elastic net subspace clustering with the ORGEN solver (You, Li, Robinson, Vidal, CVPR 2016).

This is the reference plugin. Start with `active_set.py`, which is the paper's Algorithm 1.

- `self_expression.py` applies it to all samples, and `approximate.py` wraps that.
- `one_problem.py` applies it to one vector, for the function in `single.py`.
- `start.py` picks the first working sets, and `rules.py` says how they change.
- `schedule.py` picks the fastest route, and `waves.py` spreads the samples over the cores.
- `method.py` is what the framework sees, and `missing.py` the form for missing entries.
"""

from sscbench import AffinityBuilder, hookimpl
from sscbench_ensc.geometry import in_oracle_region, meets_sufficient_condition, oracle_point
from sscbench_ensc.method import EnscOrgen
from sscbench_ensc.missing import PzfEnsc
from sscbench_ensc.plus import EnscPlus
from sscbench_ensc.single import OrgenSolution, orgen

__all__ = [
    "EnscOrgen",
    "EnscPlus",
    "OrgenSolution",
    "PzfEnsc",
    "in_oracle_region",
    "meets_sufficient_condition",
    "oracle_point",
    "orgen",
]


@hookimpl
def sscbench_affinity_builders() -> list[type[AffinityBuilder]]:
    return [EnscOrgen, EnscPlus, PzfEnsc]
