"""Forest cover types."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

import numpy as np

from sscbench import Context, Data, Dataset
from sscbench.data import SourceFile, cached_data, fetch
from sscbench_datasets.published import reading, warn_unless_known

# The UCI table: a sample per line, with its class in the last column.
_FILE = SourceFile(
    "covtype",
    "covtype.data.gz",
    (
        "https://ndownloader.figshare.com/files/5976039",
        "https://archive.ics.uci.edu/ml/machine-learning-databases/covtype/covtype.data.gz",
    ),
    "sha256:614360d0257557dd1792834a85a1cdebfadc3c4f30b011d56afee7ffb5b15771",
)
# The checksum of the known copy's features, as 16-bit integers.
_VALUES_SHA256 = "1d8ed656c88560e0f10ec542ecfd4b4b2f1dbd17ec145c29918aebb63a8c0e6f"


@dataclass
class CovType(Dataset):
    """Patches of forest, each with 54 cartographic variables, from flags to thousands of metres.

    `features=minmax` maps each variable to [0, 1], and `standard` to mean 0 and variance 1.
    """

    name = "covtype"
    research_field = "land cover"
    size = "581012 × 54, 7 classes"
    source = "covtype.data.gz from the UCI repository"
    licence = "CC BY 4.0"
    citation = "Blackard, Dean, Anderson. Covertype. UCI, doi:10.24432/C50K5N."
    files = (_FILE,)

    features: Literal["raw", "minmax", "standard"] = "raw"

    def load(self, context: Context) -> Data:
        path = fetch(_FILE, context)
        data = cached_data("covtype-v1", [path], lambda: _parse(path))
        warn_unless_known(data.X, _VALUES_SHA256, path)
        if self.features == "raw":
            return data
        X = data.X.astype(np.float64)
        X -= X.min(axis=0) if self.features == "minmax" else X.mean(axis=0)
        spread = X.max(axis=0) if self.features == "minmax" else X.std(axis=0)
        return replace(data, X=X / np.where(spread > 0, spread, 1))


def _parse(path: Path) -> Data:
    with reading(path):
        table = np.loadtxt(path, delimiter=",", dtype=np.int16, ndmin=2)
    return Data(table[:, :-1], table[:, -1])
