"""Speech, EEG, mass spectra, video and hyperspectral scenes."""

from pathlib import Path
from typing import ClassVar

from sscbench import Context, Data
from sscbench_datasets.published import FileDataset, MatDataset, on_github


class Isolet1(MatDataset):
    """The names of the letters, spoken by the first 30 speakers."""

    name = "isolet1"
    cites = ("fanty1990spoken",)
    research_field = "speech"
    size = "1560 × 617, 26 classes"
    source = "Isolet.mat, from jundongl on GitHub"
    citation = "Fanty, Cole. Spoken Letter Recognition. 1990."
    files = (
        on_github(
            name,
            "jundongl/scikit-feature",
            "48cffad4e88ff4b9d2f1c7baffb314d1b3303792",
            "skfeature/data/Isolet.mat",
            "ea73c69b1342a7def8199458e53a70307a83d557eceb2579863dda57c3ccd2b1",
        ),
    )
    variables = ("X", "Y")
    values_sha256 = "479f7932e7f5196348ae8c26d325d91db0b116b916892697d72e315011048ec4"


class Epileptic(MatDataset):
    """One-second windows of EEG, recorded under five conditions."""

    name = "epileptic"
    research_field = "EEG"
    size = "11500 × 178, 5 classes"
    source = "Epileptic.mat, from jicongfan on GitHub"
    citation = "Andrzejak et al. Physical Review E 64, 061907. 2001."
    files = (
        on_github(
            name,
            "jicongfan/K-Factorization-Subspace-Clustering",
            "d0fa0c3926b910b9eaafe0e2680fb8b5b37a4474",
            "Epileptic.mat",
            "1293c42e3a5f302f90377e885ec4ddcbc6a12f69cef91830a288a4b7f48ef9ea",
        ),
    )
    variables = ("X", "Label")
    values_sha256 = "bf8347b23ae54eeaf57d111f8e8ade5098c8ee0f481c68cd6ec610fd84eb404b"


class Keck(MatDataset):
    """One person's gestures, as HOG features of the frames in order of time."""

    name = "keck"
    research_field = "video"
    size = "1245 × 324, 10 classes"
    source = "keck_person_1.mat, from wanglichenxj on GitHub"
    citation = "Not confirmed: Jiang, Lin, Davis, 2012; features by Wang, Ding, Fu, 2019."
    files = (
        on_github(
            name,
            "wanglichenxj/Low-Rank-Transfer-Human-Motion-Segmentation",
            "4bdcc1225a37adf36bad537b156142a535e2934e",
            "Datasets/Keck_feature/keck_person_1.mat",
            "efe8dab528219cec8aa414de49a6d0c01bf25e0de71ce766cb1b03ac48855934",
        ),
    )
    variables = ("keck_feature", "keck_label")
    values_sha256 = "94c695d71282b538540786621795a62666d9e8a38cb8ca23e9ad36ce219adfef"


class SalinasA(MatDataset):
    """The labelled pixels of an 83×86 scene of fields. 1649 spectra are copies."""

    name = "salinas-a"
    research_field = "hyperspectral"
    size = "5348 × 204, 6 classes"
    source = "SalinasA_corrected.mat and SalinasA_gt.mat, from AngryCai on GitHub"
    citation = "Not confirmed: AVIRIS, from the collection of the UPV/EHU."
    files = (
        on_github(
            name,
            "AngryCai/GraphConvSC",
            "00d051f835dcf6d66c6c099a1c91c62ff76fa78c",
            "HSI_Datasets/SalinasA_corrected.mat",
            "d75684ed3ab71a1024cee0f9db9061f50a3523a92ff5edfbbb1eed976b9f1721",
        ),
        on_github(
            name,
            "AngryCai/GraphConvSC",
            "00d051f835dcf6d66c6c099a1c91c62ff76fa78c",
            "HSI_Datasets/SalinasA_gt.mat",
            "17814c1d3296c0e29b27f320f2c4174d2a68adb87e376abe78f02923e2c2e454",
        ),
    )
    variables = ("salinasA_corrected", "salinasA_gt")
    values_sha256 = "df3908114630d4cfa602d2c81d61a85a09ccec7c4bcc230c5808174d9c519bcf"


class IndianPinesRoi(MatDataset):
    """The labelled pixels of a 70×70 region of the Indian Pines scene."""

    name = "indian-pines-roi"
    research_field = "hyperspectral"
    size = "3569 × 200, 4 classes"
    source = "Indian_subset.mat, from carlosh93 on GitHub"
    citation = "Not confirmed: AVIRIS, Purdue; region by Hinojosa, Vera, Arguello, 2021."
    files = (
        on_github(
            name,
            "carlosh93/SC-SSC",
            "2cd679282f85aa0bc87b1aed9ac683b60cc97734",
            "Data/ROI/Indian_subset.mat",
            "de9887fc4e91a776fcf4398f0699ad2dedd2f2f9b510266d21c812c3802721c7",
        ),
    )
    variables = ("Indian_subset", "gt")
    values_sha256 = "b2f18244e329ddd550cadfe4c41895b4fdb15d0f61c6a6a3056e8253c7597382"


class Arcene(MatDataset):
    """Mass spectra of blood serum, with and without cancer."""

    name = "arcene"
    research_field = "mass spectra"
    size = "200 × 10000, 2 classes"
    source = "arcene.mat, from jundongl on GitHub"
    citation = "Not confirmed: Guyon 2003."
    files = (
        on_github(
            name,
            "jundongl/scikit-feature",
            "48cffad4e88ff4b9d2f1c7baffb314d1b3303792",
            "skfeature/data/arcene.mat",
            "779d678207b9a8c0ba8f2f5ecdb2216d9f98bf475ab040e806797efd36331bc5",
        ),
    )
    variables = ("X", "Y")
    values_sha256 = "61a96cbed80e421be5cdb9b9cb26df5303a9a4567aa5f90a93eee943ff1cf633"


class Weizmann(MatDataset):
    """One person's actions, as HOG features of the frames in order of time."""

    name = "weizmann"
    research_field = "video"
    size = "701 × 324, 10 classes"
    source = "wei_person_1.mat, from wanglichenxj on GitHub"
    citation = "Gorelick et al. 2007; Wang, Ding, Fu 2019."
    files = (
        on_github(
            name,
            "wanglichenxj/Low-Rank-Transfer-Human-Motion-Segmentation",
            "4bdcc1225a37adf36bad537b156142a535e2934e",
            "Datasets/Weiz_feature/wei_person_1.mat",
            "187bf93e6b2ab62b1d446be13e6f89866044fc1a67f23b4cc9043f9166f79562",
        ),
    )
    variables = ("weiAllFeatureOnePerson", "labelOnePerson")
    values_sha256 = "46f0803ac60b4784e267b766ce4036564b58ce7ebe1feaa79d9bea1968729424"


class Samson(FileDataset):
    """A 95×95 scene of soil, trees and water. A pixel's class is its most abundant material."""

    name = "samson"
    research_field = "hyperspectral"
    size = "9025 × 156, 3 classes"
    source = "samson_dataset.mat, from hanzhu97702 on GitHub"
    citation = "Not confirmed: Zhu 2017."
    files = (
        on_github(
            name,
            "hanzhu97702/IEEE_TGRS_CyCU-Net",
            "c4feec2c8126c760eb517713a55ee757c2b3552f",
            "data/samson_dataset.mat",
            "1e8c96dc7da75443783e91d6ad0305715ab0862e3eb2ed48bc0ccf9c02656f84",
        ),
    )
    options: ClassVar[dict[str, str | bool]] = {"layout": "columns", "labels": False}
    values_sha256 = "ddd9d7a4272c336f21a8f114f661290b044f5f7665d16b62085f6477dfecc768"

    def read(self, paths: list[Path], context: Context) -> Data:
        spectra, abundances = (self.read_one(paths[0], context, features=name).X for name in "YA")
        return Data(spectra, abundances.argmax(axis=1))


class PaviauRoi(MatDataset):
    """The labelled pixels of a 140×80 region of the University of Pavia."""

    name = "paviau-roi"
    research_field = "hyperspectral"
    size = "2928 × 103, 8 classes"
    source = "UPavia_Subset.mat, from jorgebaccauis on GitHub"
    citation = "Gamba (ROSIS); Hinojosa, Bacca, Arguello 2018."
    files = (
        on_github(
            name,
            "jorgebaccauis/Coded-Aperture-Design-for-Compressive-Spectral-Subspace-Clustering",
            "73e2f90651f32904b33eadc7acc2911b6d48653d",
            "DataBases/UPavia_Subset.mat",
            "a86d1bf7c4dc03614a1000aef682e71b481c22f193e2542e3f80b1b0adf41f82",
        ),
    )
    variables = ("paviaU", "paviaU_gt")
    values_sha256 = "b53d3e6ac3c7670f20a4b4d8a3178b9ce8eeaf96479e84cceec9b29a0be7d273"
