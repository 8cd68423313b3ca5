"""A lossy copy of PIE. Its results are never shown as PIE's."""

import re
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np

from sscbench import Context, Data, Dataset, PictureShape
from sscbench.data import SourceFile, cached_data, fetch
from sscbench_datasets.pie import CITATION
from sscbench_datasets.published import NO_KNOWN_LICENCE, reading

# The user supplies this archive, as it has no download address.
_ZIP = SourceFile("pie-jpeg", "PIE.zip")


class PieJpeg(Dataset):
    """The PIE faces after JPEG compression, about 6% away from the originals."""

    name = "pie-jpeg"
    cites = ("sim2002pie",)
    research_field = "faces"
    size = "11554 × 1024, 68 classes"
    source = (
        "PIE.zip: a zip of the folder PIE/ of github.com/Zavier-Ong/EE5907-Pattern-Recognition-P2 "
        "at 06b85b2b480b2d14eca3d26bf60666063be9d764"
    )
    licence = NO_KNOWN_LICENCE
    citation = CITATION
    note = "a lossy JPEG copy of PIE, not the paper's file"
    files = (_ZIP,)

    def load(self, context: Context) -> Data:
        path = fetch(_ZIP, context)
        data = cached_data("pie-jpeg-v1", [path], lambda: _decode(path, context))
        return replace(data, picture_shape=PictureShape(32, 32, by_columns=True))


def _decode(path: Path, context: Context) -> Data:
    from PIL import Image

    with reading(path), zipfile.ZipFile(path) as archive:
        found = (re.fullmatch(r"(?:.*/)?PIE/(\d+)/(\d+)\.jpg", n) for n in archive.namelist())
        pictures = sorted((int(match[1]), int(match[2]), match[0]) for match in found if match)
        rows = []
        for done, (_, _, name) in enumerate(pictures, start=1):
            with archive.open(name) as stream, Image.open(stream) as picture:
                rows.append(np.asarray(picture.convert("L")).ravel(order="F"))
            context.progress(done, len(pictures), "preparing pie-jpeg")
        return Data(np.stack(rows), np.array([subject for subject, _, _ in pictures]))
