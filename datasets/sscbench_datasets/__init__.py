"""The built-in datasets."""

from sscbench import Dataset, hookimpl
from sscbench_datasets.coil100 import Coil100
from sscbench_datasets.covtype import CovType
from sscbench_datasets.digits import Digits
from sscbench_datasets.hopkins155 import Hopkins155
from sscbench_datasets.mnist import Mnist
from sscbench_datasets.pictures import Coil20, Orl, YaleB
from sscbench_datasets.pie import Pie
from sscbench_datasets.pie_jpeg import PieJpeg
from sscbench_datasets.synthetic import Synthetic


@hookimpl
def sscbench_datasets() -> list[type[Dataset]]:
    return [
        *(Synthetic, Digits),
        *(Coil100, Pie, PieJpeg, Mnist, CovType),
        *(Coil20, Orl, YaleB, Hopkins155),
    ]
