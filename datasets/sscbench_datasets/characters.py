"""Handwritten and printed characters that come as one .mat file."""

from sscbench import PictureShape
from sscbench_datasets.published import MatDataset, on_github


class Usps(MatDataset):
    """Digits from envelopes at 16×16 pixels: the training part, then the test part."""

    name = "usps"
    cites = ("hull1994database",)
    research_field = "handwriting"
    size = "9298 × 256, 10 classes"
    source = "USPS.mat, from chenbocqu on GitHub"
    citation = "Hull. A Database for Handwritten Text Recognition Research. 1994."
    files = (
        on_github(
            name,
            "chenbocqu/SEMMDL",
            "b1d83a52caceb56b93f098ed71cf5d0700aa8880",
            "data/USPS.mat",
            "c43494fd33248f6932ea68ba9f36db7bfff998a8cd1f61aad7e831b189b288ab",
        ),
    )
    variables = ("Train_DAT+Test_DAT", "trainlabels+testlabels")
    values_sha256 = "8b3583e55fcb7c3cdfbc635ff2f87ec1ba84eba788cceb635609f22d157b651f"
    picture_shape = PictureShape(16, 16, by_columns=True)


class Alphadigits(MatDataset):
    """Digits and capital letters, at 20×16 black or white pixels."""

    name = "alphadigits"
    research_field = "handwriting"
    size = "1404 × 320, 36 classes"
    source = "BAdata.mat, from Li-Hongmin on GitHub"
    citation = "Not confirmed: Lucas; distributed by Roweis."
    files = (
        on_github(
            name,
            "Li-Hongmin/MyPaperWithCode",
            "2c731d3113f0eb60c820d66cd33353bdc5765bbe",
            "Ensemble-Learning-for-Spectral-Clustering/Datasets/BAdata.mat",
            "59c65de9dd3b815a825a34b4857e1f0a1bf34db95c81aad6b855492f2091241a",
        ),
    )
    values_sha256 = "2b5689c6774e10288d8e0b34c22798a65e2ce593c00fe122706164a517a82778"
    picture_shape = PictureShape(20, 16)


class Pendigits(MatDataset):
    """Digits, each as eight points along the pen's path."""

    name = "pendigits"
    research_field = "handwriting"
    size = "10992 × 16, 10 classes"
    source = "data_PenDigits.mat, from huangdonghere on GitHub"
    citation = "Alpaydin, Alimoglu. Pen-Based Recognition of Handwritten Digits. UCI."
    files = (
        on_github(
            name,
            "huangdonghere/USPEC_USENC",
            "54f0c88e9e1555a8b14d192f6f1215ca4f946874",
            "data_PenDigits.mat",
            "2b7876bf10c6f7a51f642326f12272f6747c85662ca80accc580e37321f9df0b",
        ),
    )
    variables = ("fea", "gt")
    values_sha256 = "bdd2e4a6d315edeed399804aad24690dad9cd41469c2fb8e85927641a4ffe5c4"


class Letter(MatDataset):
    """Capital letters in distorted fonts, each as 16 statistics. 1332 rows are copies."""

    name = "letter"
    cites = ("frey1991letter",)
    research_field = "print"
    size = "20000 × 16, 26 classes"
    source = "data_Letters.mat, from huangdonghere on GitHub"
    citation = "Frey, Slate. Letter Recognition Using Holland-Style Adaptive Classifiers. 1991."
    files = (
        on_github(
            name,
            "huangdonghere/USPEC_USENC",
            "54f0c88e9e1555a8b14d192f6f1215ca4f946874",
            "data_Letters.mat",
            "2670da63058799c7162a7f895916e099d51be4d84c4e2a80b3571f4a593a7ac8",
        ),
    )
    variables = ("fea", "gt")
    values_sha256 = "de9fe02cbb8276d3573a11225ece584c36e63c494e2a51e6e378f59714583de5"
