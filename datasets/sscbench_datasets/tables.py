"""Datasets that come as text."""

from pathlib import Path
from typing import ClassVar

import numpy as np

from sscbench import Context, Data, PictureShape
from sscbench_datasets.published import FileDataset, on_github


class Semeion(FileDataset):
    """Digits at 16×16 black or white pixels."""

    name = "semeion"
    research_field = "handwriting"
    size = "1593 × 256, 10 classes"
    source = "semeion.data, from claytonkb on GitHub"
    citation = "Not confirmed: Semeion Research Center; UCI."
    files = (
        on_github(
            name,
            "claytonkb/basic_nn",
            "ece06403dabc4d5458fb1a017ba75aef5cd0ae02",
            "semeion.data",
            "7c74222dd9beb6a5b30c7b41104e7486cabc274e013689db1cd62b1ca56d0dd4",
        ),
    )
    options: ClassVar[dict[str, str | bool]] = {"labels": False}
    values_sha256 = "66df211c76a11c5c4be15ef9306c7a4e9eac8e3d35e5d9543f158063422e2d7e"
    picture_shape = PictureShape(16, 16)

    def read(self, paths: list[Path], context: Context) -> Data:
        # The last ten columns hold the class, one-hot.
        table = self.read_one(paths[0], context).X
        return Data(table[:, :-10], table[:, -10:].argmax(axis=1))


class MiceProtein(FileDataset):
    """Protein levels in the brains of mice. 1396 entries are missing."""

    name = "mice-protein"
    research_field = "proteins"
    size = "1080 × 77, 8 classes"
    source = "Data_Cortex_Nuclear.csv, from soluslab on GitHub"
    citation = "Not confirmed: Higuera, Gardiner, Cios 2015; UCI."
    files = (
        on_github(
            name,
            "soluslab/CStrees",
            "7b54326efa4d44d3766e8eab5eedac7d54ebfa8a",
            "Data_Cortex_Nuclear.csv",
            "fbb82842d04d46c751e90921bbab97d2e633b40acbe6bee7423f4e638cd5d1aa",
        ),
    )
    options: ClassVar[dict[str, str | bool]] = {
        "labels": "class",
        "ignore": "Genotype+Treatment+Behavior",
    }
    values_sha256 = "e46f30d1cc59c2d87bfe62fcca38c7fa3d41b637a712ff85ee2c22b87f1dbfbd"


class GasBatch2(FileDataset):
    """The responses of 16 chemical sensors to six gases, unscaled."""

    name = "gas-batch2"
    research_field = "sensors"
    size = "1244 × 128, 6 classes"
    source = "batch2.dat, from Randip-Randhawa on GitHub"
    citation = "Not confirmed: Vergara et al. 2012; UCI."
    files = (
        on_github(
            name,
            "Randip-Randhawa/Gas_Sensor_Drift_Compensation",
            "6cf9d099ad604c14a94b603c83da662002263433",
            "Dataset/batch2.dat",
            "852335e2bb83761a4204c9b33b4a7eb36cf33a102e8f01cb40f6a9065e4bbd80",
        ),
    )
    values_sha256 = "4a69070fd765030de9b3d6138905a2d28aab733f6c20e386d77b925c52c354d3"


class Fashion2k(FileDataset):
    """Clothes at 28×28 grey pixels: the uploader's random 2000 of Fashion-MNIST."""

    name = "fashion-2k"
    cites = ("xiao2017fashion",)
    research_field = "objects"
    size = "2000 × 784, 10 classes"
    source = "fashion_test.csv and fashion_train.csv, from ymattu on GitHub"
    citation = "Xiao, Rasul, Vollgraf 2017."
    files = (
        on_github(
            name,
            "ymattu/fashion-mnist-csv",
            "b7e35d5fd08ea0f0f7bc01952688cf93e1053e3e",
            "fashion_test.csv",
            "fc58d8f09e9a05e07225eda83da39d56ca2b90fe273a29889fdd5ac635676a2e",
        ),
        on_github(
            name,
            "ymattu/fashion-mnist-csv",
            "b7e35d5fd08ea0f0f7bc01952688cf93e1053e3e",
            "fashion_train.csv",
            "565f022cb60f6d832525b3a74dc3e77fc9858884392ef880f8fade172232766c",
        ),
    )
    licence = "MIT"
    options: ClassVar[dict[str, str | bool]] = {"labels": "y"}
    values_sha256 = "fe195e0bee968fc071a83c12a89340940c9e0f4a19e4130a0a7d00acdf01f518"
    picture_shape = PictureShape(28, 28)

    def read(self, paths: list[Path], context: Context) -> Data:
        parts = [self.read_one(path, context) for path in paths]
        labels = np.concatenate([np.asarray(part.y) for part in parts])
        return Data(np.concatenate([part.X for part in parts]), labels)
