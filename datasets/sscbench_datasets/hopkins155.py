"""The Hopkins 155 motion sequences."""

import io
import zipfile
from pathlib import PurePosixPath

from sscbench import Context, Data, Dataset
from sscbench.data import SourceFile, fetch, find_local
from sscbench_datasets.published import NO_KNOWN_LICENCE, github_file, listed_checksums, reading

# An archive of all sequences. It is used if it is on disk, and is never downloaded.
_ZIP = SourceFile("hopkins155", "Hopkins155.zip")
# Results are summarised separately for each number of motions, and within it for each category.
_GROUPS = {2: "2 motions", 3: "3 motions"}
_TRAFFIC = ("cars", "truck", "kanatani1", "kanatani2")


class Hopkins155(Dataset):
    """Point trajectories in 155 videos, to be grouped by rigid motion."""

    name = "hopkins155"
    cites = ("tron2007benchmark",)
    research_field = "motion"
    size = "155 problems: 120 with two motions, 35 with three"
    source = "Hopkins155.zip, or <sequence>/<sequence>_truth.mat for each sequence"
    licence = NO_KNOWN_LICENCE
    citation = "Tron, Vidal. A Benchmark for the Comparison of 3-D Motion Segmentation. CVPR 2007."

    def is_local(self, context: Context) -> bool:
        loose = (find_local(file, context) for file in _sequence_files().values())
        return bool(find_local(_ZIP, context)) or all(loose)

    def load(self, context: Context) -> list[Data]:
        files = _sequence_files()
        if path := find_local(_ZIP, context):
            with reading(path), zipfile.ZipFile(path) as archive:
                members = {PurePosixPath(member).name: member for member in archive.namelist()}
                return [_sequence(s, archive.read(members[f"{s}_truth.mat"])) for s in files]
        sequences = []
        for name, file in files.items():
            path = fetch(file, context)
            with reading(path):
                sequences.append(_sequence(name, path.read_bytes()))
        return sequences


def _sequence_files() -> dict[str, SourceFile]:
    """Return the files of the standard 155 sequences, by name.

    The distribution's `dancing` sequence, with five motions, is not among them.
    """
    repository = "AlexWufan/Robust-Subspace-Segmentation-By-Low-Rank-Representation"
    commit = "6ee4e123af2c847bfc58730b73647c39aab26e0a"
    files = {}
    for name, sha256 in listed_checksums("hopkins155").items():
        member = f"{name}/{name}_truth.mat"
        url = github_file(repository, commit, f"data/Hopkins155/{member}")
        files[name] = SourceFile("hopkins155", member, (url,), f"sha256:{sha256}")
    return files


def _sequence(name: str, content: bytes) -> Data:
    from scipy.io import loadmat

    variables = loadmat(io.BytesIO(content), variable_names=["x", "s"])
    y = variables["s"].ravel()
    # x is (homogeneous coordinate, point, frame); a sample is one point's track.
    tracks = variables["x"][:2].transpose(1, 2, 0).reshape(len(y), -1)
    return Data(tracks, y, name=name, group=_GROUPS[len(set(y))], category=_category(name))


def _category(name: str) -> str:
    """The checkerboard sequences are named after their motions, as in `1R2RC`, but for one."""
    if name[0].isdigit() or name.startswith("three-cars"):
        return "checkerboard"
    return "traffic" if name.startswith(_TRAFFIC) else "articulated"
