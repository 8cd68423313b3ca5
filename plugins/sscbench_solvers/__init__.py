"""Elastic-net solvers, one per file. Each works alone and inside ORGEN."""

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
