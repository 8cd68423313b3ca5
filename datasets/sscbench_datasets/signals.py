"""Speech, EEG, video and hyperspectral scenes."""

from sscbench_datasets.published import MatDataset, on_github


class Isolet1(MatDataset):
    """The names of the letters, spoken by the first 30 speakers."""

    name = "isolet1"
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
