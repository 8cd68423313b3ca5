"""The ORL faces."""

from sscbench import Context, Data, Dataset
from sscbench.data import SourceFile, fetch
from sscbench_datasets.published import (
    NO_KNOWN_LICENCE,
    deng_cai_mirror,
    read_mat,
    warn_unless_known,
)

_FILE = SourceFile(
    "orl",
    "ORL_32x32.mat",
    (deng_cai_mirror("ORL_32x32.mat"),),
    "sha256:c30cb53be2cab2da293eaeb35c1a7c16cad513fa14d0400ad5ed51f03e1ce7c8",
)
_PIXELS_SHA256 = "3be446f583ec97543046994280f480cf0dd132ac203f91d61b21e7767011e17c"


class Orl(Dataset):
    """40 people, 10 pictures each, at 32×32 grey pixels."""

    name = "orl"
    size = "400 × 1024, 40 classes"
    source = "ORL_32x32.mat in Deng Cai's layout"
    licence = NO_KNOWN_LICENCE
    citation = "AT&T Laboratories Cambridge. The Database of Faces."
    files = (_FILE,)

    def load(self, context: Context) -> Data:
        path = fetch(_FILE, context)
        data = read_mat(path)
        warn_unless_known(data.X, _PIXELS_SHA256, path)
        return data
