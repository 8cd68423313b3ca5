"""Faces and objects that come as one .mat file."""

from sscbench.data import SourceFile
from sscbench_datasets.published import MatDataset, deng_cai_mirror, github_file


class Coil20(MatDataset):
    """20 objects, each from 72 angles, at 32×32 grey pixels."""

    name = "coil20"
    size = "1440 × 1024, 20 classes"
    source = "COIL20.mat in Deng Cai's layout"
    citation = "Nene, Nayar, Murase. Columbia Object Image Library (COIL-20). 1996."
    files = (
        SourceFile(
            "coil20",
            "COIL20.mat",
            (deng_cai_mirror("COIL20.mat"),),
            "sha256:2a35c105dbb327492b90389e55612bcbf39187bc7c408252239903e4ce7d6958",
        ),
    )
    values_sha256 = "f6eb3a1aa58ac984b4acaf63c596b5f15216018a098e734654a43148f4df01e5"


class Orl(MatDataset):
    """40 people, 10 pictures each, at 32×32 grey pixels."""

    name = "orl"
    size = "400 × 1024, 40 classes"
    source = "ORL_32x32.mat in Deng Cai's layout"
    citation = "AT&T Laboratories Cambridge. The Database of Faces."
    files = (
        SourceFile(
            "orl",
            "ORL_32x32.mat",
            (deng_cai_mirror("ORL_32x32.mat"),),
            "sha256:c30cb53be2cab2da293eaeb35c1a7c16cad513fa14d0400ad5ed51f03e1ce7c8",
        ),
    )
    values_sha256 = "3be446f583ec97543046994280f480cf0dd132ac203f91d61b21e7767011e17c"


class YaleB(MatDataset):
    """38 people under about 64 lightings, at 48×42 grey pixels."""

    name = "yaleb"
    size = "2414 × 2016, 38 classes"
    source = "ExtendedYaleB.mat from the SSC-OMP release"
    citation = "Georghiades, Belhumeur, Kriegman, 2001; Lee, Ho, Kriegman, 2005."
    files = (
        SourceFile(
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
        ),
    )
    variables = ("EYALEB_DATA", "EYALEB_LABEL")
    values_sha256 = "39842054e34310b9fb0fe3bd7454d3eaece06bf90a9aaac4982aca1af4039bcf"
