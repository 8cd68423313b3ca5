"""Faces and objects that come as one .mat file."""

from sscbench.data import SourceFile
from sscbench_datasets.published import MatDataset, deng_cai_mirrors, github_file, on_github


class Coil20(MatDataset):
    """20 objects, each from 72 angles, at 32×32 grey pixels."""

    name = "coil20"
    research_field = "objects"
    size = "1440 × 1024, 20 classes"
    source = "COIL20.mat in Deng Cai's layout"
    citation = "Nene, Nayar, Murase. Columbia Object Image Library (COIL-20). 1996."
    files = (
        SourceFile(
            "coil20",
            "COIL20.mat",
            deng_cai_mirrors("COIL20.mat"),
            "sha256:2a35c105dbb327492b90389e55612bcbf39187bc7c408252239903e4ce7d6958",
        ),
    )
    values_sha256 = "f6eb3a1aa58ac984b4acaf63c596b5f15216018a098e734654a43148f4df01e5"


class Orl(MatDataset):
    """40 people, 10 pictures each, at 32×32 grey pixels."""

    name = "orl"
    research_field = "faces"
    size = "400 × 1024, 40 classes"
    source = "ORL_32x32.mat in Deng Cai's layout"
    citation = "AT&T Laboratories Cambridge. The Database of Faces."
    files = (
        SourceFile(
            "orl",
            "ORL_32x32.mat",
            deng_cai_mirrors("ORL_32x32.mat"),
            "sha256:c30cb53be2cab2da293eaeb35c1a7c16cad513fa14d0400ad5ed51f03e1ce7c8",
        ),
    )
    values_sha256 = "78791e8c2e36ca4f48d3798a5a9ef57afc7ee6b6906ef9a4d373b9818b34c9da"


class YaleB(MatDataset):
    """38 people under about 64 lightings, at 48×42 grey pixels."""

    name = "yaleb"
    research_field = "faces"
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
    values_sha256 = "3ac34b4ab10c918d71fe98889d7f1e151c6605cb87e497bb23e95cd37bc2669c"


class Ar(MatDataset):
    """100 people, 14 unoccluded pictures each, at 55×40 grey pixels."""

    name = "ar"
    research_field = "faces"
    size = "1400 × 2200, 100 classes"
    source = "AR_55_40.mat, from Virgeo on GitHub"
    citation = "Martinez, Benavente. The AR Face Database. 1998."
    files = (
        on_github(
            name,
            "Virgeo/Graph-based-subspsce-clustering",
            "705aaedc2ae2476c3f6e67e87e92bcc736e0934c",
            "Database/AR_55_40.mat",
            "ade62503bc6768ca7e1bb3753ceef93e365e5e4e4b706aa41f2e89d8fd56933f",
        ),
    )
    values_sha256 = "6b68dd0a2daa94139e259773568d119f44beb1a7534053741cb907ec0c70a46b"


class Umist(MatDataset):
    """20 people turning from profile to front, at 28×23 grey pixels."""

    name = "umist"
    research_field = "faces"
    size = "575 × 644, 20 classes"
    source = "umist.mat, from domainxz on GitHub"
    citation = "Graham, Allinson. Characterising Virtual Eigensignatures. 1998."
    files = (
        on_github(
            name,
            "domainxz/unsupervised-feature-selection-evaluation",
            "ecb50ba47a12fe7de96f2de18705491abcd340ec",
            "data/umist.mat",
            "367985acec435a98eb7e6c618ffa5e9fdb8dd78500ed90fb2cd35b7e9b0d9e9f",
        ),
    )
    variables = ("X", "Y")
    values_sha256 = "780245e554abedc67638aba95a5018507683a4ef862c339c33c59ac254b48797"


class UmistScatter(MatDataset):
    """Scattering features of the UMIST faces, as the authors of A-DSSC prepared them."""

    name = "umist-scatter"
    research_field = "faces"
    size = "575 × 500, 20 classes"
    source = "umist_scatter.mat, from cptq on GitHub"
    citation = "Graham, Allinson, 1998; features by Lim, Vidal, Haeffele, arXiv:2011.14859."
    files = (
        on_github(
            name,
            "cptq/SubspaceClusteringJulia",
            "314aba7da1c4ec1022b81ed744af8191dd8d2136",
            "data/umist_scatter.mat",
            "e20cbd38aec2df7c0fb82d6a673864ca6e97e8bd13a4d22eb72ba9156079e534",
        ),
    )
    variables = ("data", "label")
    values_sha256 = "2844c4f1cfc3d55082cf2a4bad8676a9f01059b1888bc9303ade3acf010a088a"
