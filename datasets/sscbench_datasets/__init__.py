"""The built-in datasets."""

from sscbench import Dataset, hookimpl
from sscbench_datasets.characters import Alphadigits, Letter, Pendigits, Usps
from sscbench_datasets.coil100 import Coil100
from sscbench_datasets.counts import (
    Basehock,
    Lymphoma,
    Pbmc700,
    Pcmac,
    Pollen,
    Tdt2,
    Tox171,
    Tr11,
    Treutlein,
)
from sscbench_datasets.covtype import CovType
from sscbench_datasets.digits import Digits
from sscbench_datasets.features import AmazonGooglenet, Caltech10Surf
from sscbench_datasets.hopkins155 import Hopkins155
from sscbench_datasets.kt3dmoseg import Kt3dMoSeg
from sscbench_datasets.mnist import Mnist
from sscbench_datasets.pictures import (
    Ar,
    Coil20,
    Feret,
    Jaffe,
    NottingHill,
    Orl,
    Umist,
    UmistScatter,
    Yale32,
    YaleB,
)
from sscbench_datasets.pie import Pie
from sscbench_datasets.pie_jpeg import PieJpeg
from sscbench_datasets.signals import (
    Arcene,
    Epileptic,
    IndianPinesRoi,
    Isolet1,
    Keck,
    PaviauRoi,
    SalinasA,
    Samson,
    Weizmann,
)
from sscbench_datasets.synthetic import Synthetic
from sscbench_datasets.tables import Fashion2k, GasBatch2, MiceProtein, Semeion
from sscbench_datasets.views import (
    Bbcsport,
    Cub10,
    Landuse21,
    Leaves100,
    Mfeat,
    MsrcV1,
    Prokaryotic,
    Reuters1200,
    ThreeSources,
)


@hookimpl
def sscbench_datasets() -> list[type[Dataset]]:
    return [
        *(Synthetic, Digits),
        *(Coil100, Pie, PieJpeg, Mnist, CovType),
        *(Coil20, Orl, YaleB, Ar, Umist, UmistScatter),
        *(Usps, Alphadigits, Pendigits, Letter),
        *(Isolet1, Epileptic, Keck, SalinasA, IndianPinesRoi),
        *(Tdt2, Basehock, Lymphoma, Treutlein),
        Hopkins155,
        # For development.
        *(Feret, Semeion, AmazonGooglenet, Pcmac, Tr11, Pollen, GasBatch2),
        *(Mfeat, MsrcV1, Landuse21, Reuters1200),
        *(MiceProtein, Kt3dMoSeg),
        # Held out: nothing may be chosen by its accuracy on these.
        *(Jaffe, Yale32, NottingHill, Fashion2k, Caltech10Surf),
        *(Leaves100, Cub10, ThreeSources, Bbcsport, Prokaryotic),
        *(Tox171, Pbmc700, Arcene, Weizmann, Samson, PaviauRoi),
    ]
