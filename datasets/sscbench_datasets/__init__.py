"""The built-in datasets."""

from sscbench import Dataset, hookimpl
from sscbench_datasets.characters import Alphadigits, Letter, Pendigits, Usps
from sscbench_datasets.coil100 import Coil100
from sscbench_datasets.counts import Basehock, Lymphoma, Tdt2, Treutlein
from sscbench_datasets.covtype import CovType
from sscbench_datasets.digits import Digits
from sscbench_datasets.hopkins155 import Hopkins155
from sscbench_datasets.mnist import Mnist
from sscbench_datasets.pictures import Ar, Coil20, Orl, Umist, UmistScatter, YaleB
from sscbench_datasets.pie import Pie
from sscbench_datasets.pie_jpeg import PieJpeg
from sscbench_datasets.signals import Epileptic, IndianPinesRoi, Isolet1, Keck, SalinasA
from sscbench_datasets.synthetic import Synthetic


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
    ]
