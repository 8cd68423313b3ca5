"""The CMU PIE faces, as the paper used them."""

import warnings

import numpy as np

from sscbench import Context, Data, Dataset, InputError, PictureShape, SscbenchWarning
from sscbench.data import SourceFile, fetch, find_local, read_file
from sscbench_datasets.published import NO_KNOWN_LICENCE, github_file

CITATION = (
    "Sim, Baker, Bsat. The CMU Pose, Illumination, and Expression Database. 2002. "
    "Cropped by Deng Cai and Xiaofei He."
)
# All five poses in one file. It is used if it is on disk, and is never downloaded.
_ALL_POSES = SourceFile("pie", "PIE_32x32.mat")
# The Git blob hash of each pose's file, which serves as its checksum.
_POSE_BLOBS = {
    "PIE05.mat": "db61f06a3086eeaefeea42100111ead4f754235b",
    "PIE07.mat": "b2dc1f6d6f3278408186a86656d01f258fe4938c",
    "PIE09.mat": "425b797344268cf32b79aefa527766234fa0faa9",
    "PIE27.mat": "312acb96889511bd2496bf5ce561b94cea841e48",
    "PIE29.mat": "117c99938c1abd82a2313b0d6b8e2da7d5ad57d2",
}
# The commit of the repository from which those files are downloaded.
_COMMIT = "3ce213866d4d28a0bd4e0fe596342046f20ce99c"
_POSES = tuple(
    SourceFile(
        "pie",
        name,
        (github_file("hnjzlishuang/DTLC", _COMMIT, f"data/CMU-PIE/{name}"),),
        f"git:{blob}",
    )
    for name, blob in _POSE_BLOBS.items()
)


class Pie(Dataset):
    """68 people in five near-frontal poses, at 32×32 grey pixels.

    This loader has been run on files of the right shape, and not on the real ones. It warns when it
    uses the five pose files, which may not hold the pixels of `PIE_32x32.mat`.
    """

    name = "pie"
    cites = ("sim2002pie",)
    research_field = "faces"
    size = "11554 × 1024, 68 classes"
    source = "PIE_32x32.mat from Deng Cai's face data page, or its five per-pose files"
    licence = NO_KNOWN_LICENCE
    citation = CITATION
    files = _POSES

    def is_local(self, context: Context) -> bool:
        return bool(find_local(_ALL_POSES, context)) or super().is_local(context)

    def load(self, context: Context) -> Data:
        whole = find_local(_ALL_POSES, context)
        try:
            paths = [whole] if whole else [fetch(pose, context) for pose in _POSES]
        except InputError as error:
            raise InputError(
                f"{error}\n{_ALL_POSES.name} in that place serves for all poses."
            ) from None
        parts = [read_file(path, features="fea", labels="gnd") for path in paths]
        X = np.concatenate([part.X for part in parts])
        if X.shape != (11554, 1024):
            raise InputError(
                f"{paths[0]} gives {X.shape[0]} × {X.shape[1]} values, not PIE's 11554 × 1024. "
                "To use it anyway, give its path as the dataset."
            )
        if not whole:
            warnings.warn(
                f"The five pose files may not hold the pixels of {_ALL_POSES.name}, which the "
                "paper used. Their figures may not be comparable with its own.",
                SscbenchWarning,
                stacklevel=2,
            )
        y = np.concatenate([np.asarray(part.y) for part in parts])
        return Data(X, y, picture_shape=PictureShape(32, 32, by_columns=True))
