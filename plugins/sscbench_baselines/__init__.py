"""The methods that EnSC is compared with, one per file and a folder per family."""

import sys

from sscbench import AffinityBuilder, Labeller, Partitioner, hookimpl
from sscbench_baselines.dense.autosc import AutoSc
from sscbench_baselines.dense.bdr import Bdr
from sscbench_baselines.dense.cass import Cass
from sscbench_baselines.dense.ensc_ladm import EnscLadm
from sscbench_baselines.dense.kmp import Kmp, k_support_prox
from sscbench_baselines.dense.l0_lrssc import L0Lrssc
from sscbench_baselines.dense.lrr import Lrr
from sscbench_baselines.dense.lrsc import Lrsc
from sscbench_baselines.dense.lrssc import Lrssc
from sscbench_baselines.dense.lsr import Lsr
from sscbench_baselines.dense.ssc_admm import SscAdmm
from sscbench_baselines.dense.trr import Trr
from sscbench_baselines.floors.kmeans import KMeans
from sscbench_baselines.floors.knn_spectral import KnnSpectral
from sscbench_baselines.floors.umap_kmeans import UmapKMeans
from sscbench_baselines.multiview.coreg import Coreg
from sscbench_baselines.multiview.lmvsc import Lmvsc
from sscbench_baselines.multiview.mlrssc import Mlrssc
from sscbench_baselines.outside.external import External
from sscbench_baselines.outside.imported import Imported
from sscbench_baselines.scalable.ekss import Ekss
from sscbench_baselines.scalable.esc import Esc
from sscbench_baselines.scalable.k_fsc import KFsc
from sscbench_baselines.scalable.kss import Kss
from sscbench_baselines.scalable.lsc import Lsc
from sscbench_baselines.scalable.orthogonal_iteration import OrthogonalIteration
from sscbench_baselines.scalable.s3comp import S3Comp
from sscbench_baselines.scalable.s5c import S5c
from sscbench_baselines.scalable.sssc import Sssc
from sscbench_baselines.scanning.adssc import ADssc
from sscbench_baselines.scanning.nsn import Nsn
from sscbench_baselines.scanning.omp import Omp
from sscbench_baselines.scanning.ssc_spams import SscSpams
from sscbench_baselines.scanning.tsc import Tsc

__all__ = [
    "ADssc",
    "AutoSc",
    "Bdr",
    "Cass",
    "Coreg",
    "Ekss",
    "EnscLadm",
    "Esc",
    "External",
    "Imported",
    "KFsc",
    "KMeans",
    "Kmp",
    "KnnSpectral",
    "Kss",
    "L0Lrssc",
    "Lmvsc",
    "Lrr",
    "Lrsc",
    "Lrssc",
    "Lsc",
    "Lsr",
    "Mlrssc",
    "Nsn",
    "Omp",
    "S3Comp",
    "S5c",
    "SscAdmm",
    "SscSpams",
    "Sssc",
    "Trr",
    "Tsc",
    "UmapKMeans",
    "k_support_prox",
]

# Released pickles name the classes by these modules.
_RELEASED = "adssc ensc_ladm kmeans kmp knn_spectral lrr lrsc lsr nsn omp ssc_admm ssc_spams tsc"
sys.modules.update({f"{__name__}.{name}": sys.modules[__name__] for name in _RELEASED.split()})


@hookimpl
def sscbench_affinity_builders() -> list[type[AffinityBuilder]]:
    return [
        Tsc,
        Omp,
        Nsn,
        SscSpams,
        SscAdmm,
        Lrsc,
        EnscLadm,
        Kmp,
        Lsr,
        Lrr,
        ADssc,
        KnnSpectral,
        Trr,
        Bdr,
        L0Lrssc,
        Lrssc,
        Cass,
        AutoSc,
        S3Comp,
        S5c,
        Esc,
        Ekss,
        Mlrssc,
        External,
    ]


@hookimpl
def sscbench_clusterers() -> list[type[Labeller]]:
    return [KMeans, UmapKMeans, Kss, KFsc, Lsc, Sssc, Lmvsc, Coreg, Imported]


@hookimpl
def sscbench_partitioners() -> list[type[Partitioner]]:
    return [OrthogonalIteration]
