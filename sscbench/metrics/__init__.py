"""The built-in metrics, registered through the hook like any plugin's."""

from sscbench.api.hooks import hookimpl
from sscbench.api.kinds import Metric
from sscbench.metrics.affinities import Connectivity, Sparsity, SubspaceError, SubspacePreserving
from sscbench.metrics.agreement import Accuracy, Ari, Nmi


@hookimpl
def sscbench_metrics() -> list[type[Metric]]:
    return [Accuracy, Nmi, Ari, Sparsity, SubspacePreserving, SubspaceError, Connectivity]
