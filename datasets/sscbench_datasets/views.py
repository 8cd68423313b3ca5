"""Datasets with several views of each sample."""

from sscbench_datasets.published import MatDataset, on_github


class Mfeat(MatDataset):
    """Digits in six views, of 216, 76, 64, 6, 240 and 47 features."""

    name = "mfeat"
    research_field = "handwriting"
    size = "2000 × 649, 10 classes"
    source = "Handwritten.mat, from ChuanbinZhang on GitHub"
    citation = "Not confirmed: van Breukelen, Duin; UCI Multiple Features."
    files = (
        on_github(
            name,
            "ChuanbinZhang/Multi-view-datasets",
            "03ead31e6538322e4e0701c3c28a01595c1a015d",
            "Handwritten.mat",
            "6092a69891afa22785bffd5a4348f52d49a764aa5d40751ec2c4dc0f6ed48a44",
        ),
    )
    variables = ("X", "y")
    has_views = True
    values_sha256 = "88adb9ec1dd29b328e3432af513ae3868b9cf0c705752d0f2a39babc9aafd14c"


class MsrcV1(MatDataset):
    """Photographs in five views, of 24, 576, 512, 256 and 254 features."""

    name = "msrc-v1"
    research_field = "objects"
    size = "210 × 1622, 7 classes"
    source = "MSRC-v5.mat, from ChuanbinZhang on GitHub"
    citation = "Winn, Jojic 2005."
    files = (
        on_github(
            name,
            "ChuanbinZhang/Multi-view-datasets",
            "03ead31e6538322e4e0701c3c28a01595c1a015d",
            "MSRC-v5.mat",
            "3b3adfad0b4e484cef1c1ecd64ec887ddde9f7655ed638e2fee1f047ae2c9ff0",
        ),
    )
    variables = ("X", "y")
    has_views = True
    values_sha256 = "958f13eab1bdf9d6193ef5581fb291a36544afeb38f5fcccce1559624b2bb607"


class Landuse21(MatDataset):
    """Kinds of land use in three views, of 20, 59 and 40 features."""

    name = "landuse21"
    research_field = "aerial scenes"
    size = "2100 × 119, 21 classes"
    source = "LandUse-21.mat, from XLearning-SCU on GitHub"
    citation = "Not confirmed: Yang, Newsam 2010."
    files = (
        on_github(
            name,
            "XLearning-SCU/2021-CVPR-Completer",
            "ad37110046234341dab63b0ed0c862680a69e27a",
            "data/LandUse-21.mat",
            "6441fc42e84a83729e5a6436f4c1544dcc3fe115558458495b165677a732b67f",
        ),
    )
    variables = ("X", "Y")
    has_views = True
    values_sha256 = "667bdc7b88b5b8b3502167f1aac541aeac9c6f7690cb5d584020a5ada2226f78"


class Reuters1200(MatDataset):
    """News in five languages, each a view of 2000 words."""

    name = "reuters1200"
    research_field = "text"
    size = "1200 × 10000, 6 classes"
    source = "Reuters-1200.mat, from ChuanbinZhang on GitHub"
    citation = "Not confirmed: Amini, Usunier, Goutte 2009; sample by Grimal."
    files = (
        on_github(
            name,
            "ChuanbinZhang/Multi-view-datasets",
            "03ead31e6538322e4e0701c3c28a01595c1a015d",
            "Reuters-1200.mat",
            "cf549b72a66d7418a639a940899993c052bab9ec868fd493451cf85cd0d81d14",
        ),
    )
    variables = ("X", "y")
    has_views = True
    values_sha256 = "2ec307abcc089ee38d873a7c8bed7456c0f58259238761560c468bb910728427"


class Leaves100(MatDataset):
    """Leaves of 100 species in three views, of 64 features each."""

    name = "leaves100"
    research_field = "leaves"
    size = "1600 × 192, 100 classes"
    source = "100Leaves.mat, from ChuanbinZhang on GitHub"
    citation = "Not confirmed: Mallah, Cope, Orwell 2013; UCI."
    files = (
        on_github(
            name,
            "ChuanbinZhang/Multi-view-datasets",
            "03ead31e6538322e4e0701c3c28a01595c1a015d",
            "100Leaves.mat",
            "4af6d9f6588a720df763580d273dc08014476ac5f64570b0bada8b63b9952f45",
        ),
    )
    variables = ("X", "y")
    has_views = True
    values_sha256 = "7c3c787227ae7d5e470d804877cca8ad5b2134422ebbe75d582ef570e92b4166"


class Cub10(MatDataset):
    """Birds in two views: 1024 features from GoogLeNet, and 300 from doc2vec."""

    name = "cub10"
    research_field = "objects"
    size = "600 × 1324, 10 classes"
    source = "cub_googlenet_doc2vec_c10.mat, from UeharaSetsuYu on GitHub"
    citation = "Not confirmed: Wah et al. 2011; features Zhang et al. 2019."
    files = (
        on_github(
            name,
            "UeharaSetsuYu/Multi-view-Datasets",
            "03e5a826bd0659e1e5dab71864c81b589fe12f05",
            "cub_googlenet_doc2vec_c10.mat",
            "3ab7dc9917c520e6931fa3338cb9c6e8b2f6a4050ca8a25c97360e87d7bbfc3a",
        ),
    )
    variables = ("X", "gt")
    has_views = True
    values_sha256 = "40f86834224d199408c16910a5e27e5cb5a8b090af3ddd810564e79e4e81aca6"


class ThreeSources(MatDataset):
    """News as three sources reported it, in views of 3560, 3631 and 3068 words."""

    name = "3sources"
    research_field = "text"
    size = "169 × 10259, 6 classes"
    source = "3Scources.mat, from huangdonghere on GitHub"
    citation = "Not confirmed: Greene, Cunningham 2009."
    files = (
        on_github(
            name,
            "huangdonghere/JSMC",
            "ace6aa5172f42599fa88c636c613e1fc5c7eb501",
            "3Scources.mat",
            "6b496d47625e2c9dd22e26958dc83c7d76a3165887508d92821aadc4608209c6",
        ),
    )
    variables = ("X", "gt")
    has_views = True
    values_sha256 = "a6e3877c8db784c0e2259427b58f0cebc5c5a6ad66e635fc0f43183a81e8939f"


class Bbcsport(MatDataset):
    """Sports news in two views, of 3183 and 3203 words."""

    name = "bbcsport"
    research_field = "text"
    size = "544 × 6386, 5 classes"
    source = "BBCSport.mat, from ChuanbinZhang on GitHub"
    citation = "Not confirmed: Greene, Cunningham."
    files = (
        on_github(
            name,
            "ChuanbinZhang/Multi-view-datasets",
            "03ead31e6538322e4e0701c3c28a01595c1a015d",
            "BBCSport.mat",
            "98dbf2c405c132cc7e6558fd5da904626e7069915c510392e71baeaf4925d708",
        ),
    )
    variables = ("X", "y")
    has_views = True
    values_sha256 = "386b3c37d7078cf734bdada6b1d11d7940ba73064cc1bcd2131fd5f6bf35689f"


class Prokaryotic(MatDataset):
    """Species in three views, of 438, 3 and 393 principal components."""

    name = "prokaryotic"
    research_field = "genomes"
    size = "551 × 834, 4 classes"
    source = "prokaryotic.mat, from mbrbic on GitHub"
    citation = "Not confirmed: Brbić et al. 2016; file by Brbić, Kopriva 2018."
    files = (
        on_github(
            name,
            "mbrbic/Multi-view-LRSSC",
            "87ab93f3e414181e6c8d374fb0fe73777aec86a1",
            "datasets/prokaryotic.mat",
            "03cb4ac0b175d606d8d276b124b2a784eb8d6c4bafb89d9cd521d238139996a1",
        ),
    )
    variables = ("text+proteome_comp+gene_repert", "truth")
    has_views = True
    values_sha256 = "d00f8a898cfd36bef0221ec70369f6dd3d83a7e8ee436f0c89161af6a747813a"
