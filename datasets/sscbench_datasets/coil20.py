"""COIL-20."""

from sscbench import Context, Data, Dataset
from sscbench.data import SourceFile, fetch
from sscbench_datasets.published import (
    NO_KNOWN_LICENCE,
    deng_cai_mirror,
    read_mat,
    warn_unless_known,
)

_FILE = SourceFile(
    "coil20",
    "COIL20.mat",
    (deng_cai_mirror("COIL20.mat"),),
    "sha256:2a35c105dbb327492b90389e55612bcbf39187bc7c408252239903e4ce7d6958",
)
_PIXELS_SHA256 = "f6eb3a1aa58ac984b4acaf63c596b5f15216018a098e734654a43148f4df01e5"


class Coil20(Dataset):
    """20 objects, each from 72 angles, at 32×32 grey pixels."""

    name = "coil20"
    size = "1440 × 1024, 20 classes"
    source = "COIL20.mat in Deng Cai's layout"
    licence = NO_KNOWN_LICENCE
    citation = "Nene, Nayar, Murase. Columbia Object Image Library (COIL-20). 1996."
    files = (_FILE,)

    def load(self, context: Context) -> Data:
        path = fetch(_FILE, context)
        data = read_mat(path)
        warn_unless_known(data.X, _PIXELS_SHA256, path)
        return data
