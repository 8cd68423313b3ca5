"""Faces and objects that come as one .mat file."""

from sscbench import PictureShape
from sscbench.data import SourceFile
from sscbench_datasets.published import MatDataset, deng_cai_mirrors, github_file, on_github


class Coil20(MatDataset):
    """20 objects, each from 72 angles, at 32×32 grey pixels."""

    name = "coil20"
    cites = ("nene1996coil20",)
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
    picture_shape = PictureShape(32, 32, by_columns=True)


class Orl(MatDataset):
    """40 people, 10 pictures each, at 32×32 grey pixels."""

    name = "orl"
    cites = ("samaria1994parameterisation",)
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
    picture_shape = PictureShape(32, 32, by_columns=True)


class YaleB(MatDataset):
    """38 people under about 64 lightings, at 48×42 grey pixels."""

    name = "yaleb"
    cites = ("georghiades2001few", "lee2005acquiring")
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
    picture_shape = PictureShape(48, 42, by_columns=True)


class Ar(MatDataset):
    """100 people, 14 unoccluded pictures each, at 55×40 grey pixels."""

    name = "ar"
    cites = ("martinez1998ar",)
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
    picture_shape = PictureShape(55, 40, by_columns=True)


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
    picture_shape = PictureShape(28, 23, by_columns=True)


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


class Feret(MatDataset):
    """200 people, 7 pictures each, at 40×40 grey pixels.

    Six pairs of classes hold the same pictures, so no method can pass 97%.
    """

    name = "feret"
    research_field = "faces"
    size = "1400 × 1600, 200 classes"
    source = "FERET.mat, from yinhefeng on GitHub"
    citation = "Not confirmed: Phillips et al. 2000."
    files = (
        on_github(
            name,
            "yinhefeng/Score-level-fusion-of-LRC-and-NRC",
            "f737d1018aae260ffb147ef281481ef1c44df5e2",
            "FERET.mat",
            "92ab64cd64d3475af060be916ef1073c060f944199434c006df6d09a5e2c9603",
        ),
    )
    variables = ("all_data", "all_label")
    values_sha256 = "4628e4c8d3d761e09d581bb15d895bf4a1227f57e9a9dfc5f584913dd86bfb03"
    picture_shape = PictureShape(40, 40, by_columns=True)


class Jaffe(MatDataset):
    """Ten women's expressions, at 26×26 grey pixels."""

    name = "jaffe"
    research_field = "faces"
    size = "213 × 676, 10 classes"
    source = "jaffe_213n_676d_10c.mat, from csliangdu on GitHub"
    citation = "Not confirmed: Lyons et al. 1998."
    files = (
        on_github(
            name,
            "csliangdu/RMKKM",
            "5f0cd9a3ae1993eeaade7701b7085917595cde6d",
            "data/jaffe_213n_676d_10c.mat",
            "abc1a812f7f61c74f94fbbecff5503dbedfc083f528200e1a6a186446e9178ac",
        ),
    )
    variables = ("X", "y")
    values_sha256 = "9af85d8488e92ff379966dd5003a7f9dded4151d2b9323432c1c827bf28dbd48"
    picture_shape = PictureShape(26, 26, by_columns=True)


class Yale32(MatDataset):
    """15 people, 11 pictures each, at 32×32 grey pixels."""

    name = "yale32"
    cites = ("belhumeur1997eigenfaces",)
    research_field = "faces"
    size = "165 × 1024, 15 classes"
    source = "Yale_32x32.mat, from tansyab1 on GitHub"
    citation = "Belhumeur, Hespanha, Kriegman 1997; Cai."
    files = (
        on_github(
            name,
            "tansyab1/CNN-Sparse",
            "c52b9c2c783bf6e350b11962781b7c2d701ce2c4",
            "data/Yale_32x32.mat",
            "beb3cc9f448c1ab786583c8f5429368c299843ee88263f9650ed463004ef7633",
        ),
    )
    values_sha256 = "ff3cafa149f90fdb7c7984d590deb0ce1ac02819596c86b4f98ccab17c54f1a6"
    picture_shape = PictureShape(32, 32, by_columns=True)


class NottingHill(MatDataset):
    """Five actors in a film, at 60×60 grey pixels. It is a part of the usual set."""

    name = "notting-hill"
    research_field = "faces"
    size = "1494 × 3600, 5 classes"
    source = "Notting-Hill.mat, from GuanxingLu on GitHub"
    citation = "Zhang, Xu, Lu, Huang 2009."
    files = (
        on_github(
            name,
            "GuanxingLu/Subspace-Clustering",
            "6b9c9e41fcb66ac5dd52f721e0fc7c6701eb37e6",
            "data/Notting-Hill.mat",
            "bdf176c5ec302c4b7fb3fde9c1ae099b5219ab5915d49a9d8413be97f64d3c8c",
        ),
    )
    variables = ("X", "gnd")
    values_sha256 = "0103751ace8d922f2bf0b7ba571beac6e262f1c0fc95ced8f61208500822650e"
    picture_shape = PictureShape(60, 60, by_columns=True)
