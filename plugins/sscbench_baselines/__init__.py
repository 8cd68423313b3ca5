"""The methods that EnSC is compared with, one per file."""

from sscbench import AffinityBuilder, Clusterer, hookimpl
from sscbench_baselines.adssc import ADssc
from sscbench_baselines.ensc_ladm import EnscLadm
from sscbench_baselines.kmeans import KMeans
from sscbench_baselines.kmp import Kmp, k_support_prox
from sscbench_baselines.knn_spectral import KnnSpectral
from sscbench_baselines.lrr import Lrr
from sscbench_baselines.lrsc import Lrsc
from sscbench_baselines.lsr import Lsr
from sscbench_baselines.nsn import Nsn
from sscbench_baselines.omp import Omp
from sscbench_baselines.ssc_admm import SscAdmm
from sscbench_baselines.ssc_spams import SscSpams
from sscbench_baselines.tsc import Tsc

__all__ = [
    "ADssc",
    "EnscLadm",
    "KMeans",
    "Kmp",
    "KnnSpectral",
    "Lrr",
    "Lrsc",
    "Lsr",
    "Nsn",
    "Omp",
    "SscAdmm",
    "SscSpams",
    "Tsc",
    "k_support_prox",
]


@hookimpl
def sscbench_affinity_builders() -> list[type[AffinityBuilder]]:
    return [Tsc, Omp, Nsn, SscSpams, SscAdmm, Lrsc, EnscLadm, Kmp, Lsr, Lrr, ADssc, KnnSpectral]


@hookimpl
def sscbench_clusterers() -> list[type[Clusterer]]:
    return [KMeans]
