"""The KT3DMoSeg motion sequences."""

from dataclasses import replace

from sscbench import Context, Data, Dataset
from sscbench.data import fetch, read_file
from sscbench_datasets.published import NO_KNOWN_LICENCE, listed_checksums, on_github

_REPOSITORY = "alex-xun-xu/MultiViewMoSeg"
_COMMIT = "72779e13f5169955a3aeae19ad96a1c7bbaff804"
_SEQUENCES = {
    name: on_github("kt3dmoseg", [f"{_REPOSITORY}@{_COMMIT}"], f"Data/{name}_Tracks.mat", sha256)
    for name, sha256 in listed_checksums("kt3dmoseg").items()
}


class Kt3dMoSeg(Dataset):
    """Point trajectories in 22 videos from a moving car. 15 to 54% of each are missing."""

    name = "kt3dmoseg"
    cites = ("xu2018motion",)
    research_field = "motion"
    size = "22 problems with two to five motions"
    source = "Seq*_Tracks.mat, from alex-xun-xu on GitHub"
    licence = NO_KNOWN_LICENCE
    citation = (
        "Xu, Cheong, Li. Motion Segmentation by Exploiting Complementary Geometric Models. 2018."
    )
    files = tuple(_SEQUENCES.values())

    def load(self, context: Context) -> list[Data]:
        sequences = []
        for name, file in _SEQUENCES.items():
            data = read_file(
                fetch(file, context),
                features="ySparse",
                observed="visibleSparse",
                labels="GtLabel",
                layout="tracks",
                keep_missing=True,
            )
            sequences.append(replace(data, name=name))
        return sequences
