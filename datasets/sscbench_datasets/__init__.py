"""The built-in datasets, one per file."""

from sscbench import Dataset, hookimpl
from sscbench_datasets.coil20 import Coil20
from sscbench_datasets.coil100 import Coil100
from sscbench_datasets.covtype import CovType
from sscbench_datasets.digits import Digits
from sscbench_datasets.hopkins155 import Hopkins155
from sscbench_datasets.mnist import Mnist
from sscbench_datasets.orl import Orl
from sscbench_datasets.pie import Pie
from sscbench_datasets.pie_jpeg import PieJpeg
from sscbench_datasets.synthetic import Synthetic
from sscbench_datasets.yaleb import YaleB


@hookimpl
def sscbench_datasets() -> list[type[Dataset]]:
    return [
        *(Synthetic, Digits),
        *(Coil100, Pie, PieJpeg, Mnist, CovType),
        *(Coil20, Orl, YaleB, Hopkins155),
    ]
