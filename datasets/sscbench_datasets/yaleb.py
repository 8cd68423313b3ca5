"""The Extended Yale B faces."""

from sscbench import Context, Data, Dataset
from sscbench.data import SourceFile, fetch
from sscbench_datasets.published import NO_KNOWN_LICENCE, github_file, read_mat, warn_unless_known

_FILE = SourceFile(
    "yaleb",
    "ExtendedYaleB.mat",
    (
        github_file(
            "csjunxu/SubspaceClusteringMethods",
            "bd34d2e17b5dcf9c9084d72a6ebd42d3cad0f1ce",
            "2016 CVPR SSCOMP/EYaleB/ExtendedYaleB.mat",
        ),
    ),
    "sha256:27381c31d45c36202f30fbef5b3a1e0bb36e6101b5c52123351b7e7ee100355c",
)
_PIXELS_SHA256 = "39842054e34310b9fb0fe3bd7454d3eaece06bf90a9aaac4982aca1af4039bcf"


class YaleB(Dataset):
    """38 people under about 64 lightings, at 48×42 grey pixels."""

    name = "yaleb"
    size = "2414 × 2016, 38 classes"
    source = "ExtendedYaleB.mat from the SSC-OMP release"
    licence = NO_KNOWN_LICENCE
    citation = "Georghiades, Belhumeur, Kriegman, 2001; Lee, Ho, Kriegman, 2005."
    files = (_FILE,)

    def load(self, context: Context) -> Data:
        path = fetch(_FILE, context)
        data = read_mat(path, "EYALEB_DATA", "EYALEB_LABEL")
        warn_unless_known(data.X, _PIXELS_SHA256, path)
        return data
