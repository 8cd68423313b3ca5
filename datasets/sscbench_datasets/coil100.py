"""COIL-100, from the usual .mat file or from Columbia's pictures."""

import re
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np

from sscbench import Context, Data, Dataset, InputError, PictureShape
from sscbench.data import SourceFile, cached_data, fetch, find_local, read_file
from sscbench_datasets.published import (
    NO_KNOWN_LICENCE,
    github_file,
    reading,
    warn_unless_known,
)

# The path of the original pictures on both of Columbia's servers.
_COLUMBIA_PATH = "databases/SLAM_coil-20_coil-100/coil-100/coil-100.zip"
# Public copies of Deng Cai's file.
_OWNERS, _MIRROR = ("panji1990", "panji530"), "Deep-subspace-clustering-networks"
_COMMIT = "4aa83542b8832c2b4586a53aee2c351bc8faf5c0"
# The prepared 32×32 samples. This file is tried first.
_MAT = SourceFile(
    "coil100",
    "COIL100.mat",
    tuple(github_file(f"{owner}/{_MIRROR}", _COMMIT, "Data/COIL100.mat") for owner in _OWNERS),
    "git:c1e6f5ef36341a29a770bc0086edc19ad9272124",
)
# The original colour pictures, from which the samples are computed if there is no .mat file.
_ZIP = SourceFile(
    "coil100",
    "coil-100.zip",
    (
        f"http://www.cs.columbia.edu/CAVE/{_COLUMBIA_PATH}",
        f"http://cave.cs.columbia.edu/old/{_COLUMBIA_PATH}",
    ),
    "sha256:fcb4b8b01c0778f416d8d7a09f45082c4f7075cc74743dcddd5c44307bd4afe7",
)
# The checksum of the known copy's pixels, as bytes.
_PIXELS_SHA256 = "68722776c5f4212728cd0e4b5a8aafecda1f71ed695747dcb6c979cefd620296"
# The weights of red, green and blue in a grey level, as in MATLAB's rgb2gray.
_GREY_WEIGHTS = np.array([0.298936021293775, 0.587043074451121, 0.114020904255103])


class Coil100(Dataset):
    """100 objects, each from 72 angles, at 32×32 grey pixels."""

    name = "coil100"
    cites = ("nene1996coil100",)
    research_field = "objects"
    size = "7200 × 1024, 100 classes"
    source = "COIL100.mat in Deng Cai's layout, or Columbia's coil-100.zip"
    licence = NO_KNOWN_LICENCE
    citation = "Nene, Nayar, Murase. Columbia Object Image Library (COIL-100). 1996."
    files = (_MAT, _ZIP)

    def is_local(self, context: Context) -> bool:
        return any(find_local(file, context) for file in self.files)

    def load(self, context: Context) -> Data:
        path = find_local(_MAT, context) or find_local(_ZIP, context) or _download(context)
        if path.suffix == ".mat":
            data = read_file(path, features="fea", labels="gnd")
        else:
            data = cached_data("coil100-v1", [path], lambda: rows_from_pictures(path, context))
        warn_unless_known(data.X.astype(np.uint8), _PIXELS_SHA256, path)
        return replace(data, picture_shape=PictureShape(32, 32, by_columns=True))


def _download(context: Context) -> Path:
    try:
        return fetch(_MAT, context)
    except InputError as first:
        try:
            return fetch(_ZIP, context)
        except InputError as second:
            raise InputError(f"{first}\nOr else: {second}") from None


def rows_from_pictures(path: Path, context: Context) -> Data:
    """Convert each picture to grey, keep every fourth pixel unsmoothed, and flatten by columns."""
    from PIL import Image

    with reading(path), zipfile.ZipFile(path) as archive:
        found = (re.fullmatch(r"(?:.*/)?obj(\d+)__(\d+)\.png", n) for n in archive.namelist())
        pictures = sorted((int(match[1]), int(match[2]), match[0]) for match in found if match)
        rows = []
        for done, (_, _, name) in enumerate(pictures, start=1):
            with archive.open(name) as stream, Image.open(stream) as picture:
                pixels = np.asarray(picture.convert("RGB"))[3::4, ::4]
            rows.append(np.floor(pixels @ _GREY_WEIGHTS + 0.5).astype(np.uint8).ravel(order="F"))
            context.progress(done, len(pictures), "preparing coil100")
        return Data(np.stack(rows), np.array([label for label, _, _ in pictures]))
