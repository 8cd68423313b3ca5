"""Elastic-net solvers, one per file.

Each minimises ½‖b − cA‖² + l1·‖c‖₁ + (l2/2)·‖c‖² over c. The rows of A are called atoms. A solver
works alone, or on the small subproblems of ORGEN, the active-set method of the EnSC paper.
"""

from sscbench import Solver, hookimpl
from sscbench_solvers.apg import Apg
from sscbench_solvers.cd import CoordinateDescent
from sscbench_solvers.gpsr import Gpsr
from sscbench_solvers.ladm import Ladm
from sscbench_solvers.newton import Newton
from sscbench_solvers.rfss import Rfss
from sscbench_solvers.spams_lars import SpamsLars


@hookimpl
def sscbench_solvers() -> list[type[Solver]]:
    return [Rfss, Newton, SpamsLars, Gpsr, Apg, Ladm, CoordinateDescent]
