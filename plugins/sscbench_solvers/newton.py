"""Newton's method on the residual, a multiple of which the EnSC paper calls the oracle point."""

from dataclasses import dataclass

from sscbench import Subproblems
from sscbench_solvers.rfss import Rfss


@dataclass
class Newton(Rfss):
    """Newton's method on the residual: a few steps, each a system of the size of the features.

    The residual r minimises ½‖r‖² − b·r + ‖soft(Ar, l1)‖²/(2·l2). That needs l2 > 0 and dense
    atoms; without them, or after 60 steps, feature-sign search finishes.
    """

    name = "newton"
    deterministic = True
    accepts_sparse = True

    def _newton_pays(self, problems: Subproblems) -> bool:
        return True
