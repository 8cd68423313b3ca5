"""Counts of words and of genes."""

from typing import ClassVar

from sscbench_datasets.published import FileDataset, MatDataset, on_github


class Tdt2(MatDataset):
    """Word counts of news stories on the 30 largest topics. Sparse."""

    name = "tdt2"
    research_field = "text"
    size = "9394 × 36771, 30 classes"
    source = "TDT2.mat, from mingyuanzhou on GitHub"
    citation = "Not confirmed: NIST's TDT2 corpus; topics chosen by Cai, He, Han, 2005."
    files = (
        on_github(
            name,
            "mingyuanzhou/GBN",
            "632696c2292a161aeda7bd3c37a3b3a5dc573bb1",
            "data/TDT2.mat",
            "a28844f8bf18076838ede0d7554c8c2476d6b6d1c7eb57558e7288e10d16fde9",
        ),
    )
    values_sha256 = "85ec40f0022a19a709cbe3a79222a29c0b6ae09e0a10b253c504caca24d759e8"


class Basehock(MatDataset):
    """Word counts of posts to two newsgroups, on baseball and on hockey."""

    name = "basehock"
    cites = ("lang1995newsweeder",)
    research_field = "text"
    size = "1993 × 4862, 2 classes"
    source = "BASEHOCK.mat, from jundongl on GitHub"
    citation = "Lang. NewsWeeder: Learning to Filter Netnews. 1995. From scikit-feature."
    files = (
        on_github(
            name,
            "jundongl/scikit-feature",
            "48cffad4e88ff4b9d2f1c7baffb314d1b3303792",
            "skfeature/data/BASEHOCK.mat",
            "e0452e0f3c0fefdc5cb6352165e4ba4a25c3a2a7b5a5b4d44e103742d6317aa0",
        ),
    )
    variables = ("X", "Y")
    values_sha256 = "ab233c560bb6888d2f05a64628df35b76c1da8acd1717297ae57d91440426cef"


class Lymphoma(MatDataset):
    """Discretised gene expression of tissue samples. The smallest class has two."""

    name = "lymphoma"
    research_field = "genes"
    size = "96 × 4026, 9 classes"
    source = "lymphoma.mat, from jundongl on GitHub"
    citation = "Alizadeh et al. Nature 403, 503. 2000. From scikit-feature."
    files = (
        on_github(
            name,
            "jundongl/scikit-feature",
            "48cffad4e88ff4b9d2f1c7baffb314d1b3303792",
            "skfeature/data/lymphoma.mat",
            "bd834ed911d47ecf2e07625ed77617d514d89ee398fa2e7a787230f7cf5243f8",
        ),
    )
    variables = ("X", "Y")
    values_sha256 = "79b9d36587692065feaf39e61ec73454fc9adb11b78ef6fac5815761f9029e20"


class Treutlein(MatDataset):
    """RNA of single cells from the lung. The smallest class has three."""

    name = "treutlein"
    research_field = "single cells"
    size = "80 × 959, 5 classes"
    source = "Data_Treutlin.mat, from ishspsy on GitHub"
    citation = "Treutlein et al. Nature 509, 371. 2014. From MPSSC."
    files = (
        on_github(
            name,
            "ishspsy/project",
            "e86a3e579e3c17a460d76bc6dc398fb2c3e6b2bf",
            "MPSSC/Data/Data_Treutlin.mat",
            "d1ae086067fa181408f0803a337503088de142d21d1ade6de1ed465595f2f458",
        ),
    )
    variables = ("in_X", "true_labs")
    values_sha256 = "9ed7c4f8dae5ac94dbedddbe1534337211594950be1c7b14c4131bf527ae9c2b"


class Pcmac(MatDataset):
    """Word counts of posts to two newsgroups, on PCs and on Macs."""

    name = "pcmac"
    research_field = "text"
    size = "1943 × 3289, 2 classes"
    source = "PCMAC.mat, from jundongl on GitHub"
    citation = "Not confirmed: Lang 1995."
    files = (
        on_github(
            name,
            "jundongl/scikit-feature",
            "48cffad4e88ff4b9d2f1c7baffb314d1b3303792",
            "skfeature/data/PCMAC.mat",
            "9999dfccf97ab88f87127dd3457da436acb75cda9f0af4750e7cae5fe1a31b25",
        ),
    )
    variables = ("X", "Y")
    values_sha256 = "ebc49cf5d262662a7d0f45924c9ac50175094d628210bffe37a459c01093e416"


class Tr11(MatDataset):
    """Documents from TREC, weighted by tf-idf. Sparse."""

    name = "tr11"
    research_field = "text"
    size = "414 × 6429, 9 classes"
    source = "tr11_414n_6429d_9c_tfidf_uni.mat, from csliangdu on GitHub"
    citation = "Not confirmed: TREC; Karypis, CLUTO."
    files = (
        on_github(
            name,
            "csliangdu/RMKKM",
            "5f0cd9a3ae1993eeaade7701b7085917595cde6d",
            "data/tr11_414n_6429d_9c_tfidf_uni.mat",
            "fb31fbc4a61676019d13b74037d4b3ee732185124d50f45e118fa4bdb3ef6258",
        ),
    )
    variables = ("X", "y")
    values_sha256 = "f5893594544d10fb085bfb0e6eb8a5259ea7637e84322cc81537d8322c9ffff4"


class Pollen(MatDataset):
    """RNA counts of single cells, with no logarithm taken."""

    name = "pollen"
    research_field = "single cells"
    size = "300 × 8686, 11 classes"
    source = "Test_5_Pollen.mat, from Cuily-v on GitHub"
    citation = "Not confirmed: Pollen et al. 2014."
    files = (
        on_github(
            name,
            "Cuily-v/S3C2",
            "17d072622bafe20f1950d95399fea5109871358e",
            "Data/Test_5_Pollen.mat",
            "350e5733e2c6f871ad07254fda8b9631d8a09f2e84f49f6758bdc4abd46a0f0a",
        ),
    )
    variables = ("in_X", "true_labs")
    values_sha256 = "688b4c4cf729fa3c36e96a5078fa0daef502aad434cdf71022d693f223e99e08"


class Tox171(MatDataset):
    """Gene expression of tissue samples."""

    name = "tox171"
    research_field = "genes"
    size = "171 × 5748, 4 classes"
    source = "TOX-171.mat, from jundongl on GitHub"
    citation = "Li et al. 2017 (scikit-feature)."
    files = (
        on_github(
            name,
            "jundongl/scikit-feature",
            "48cffad4e88ff4b9d2f1c7baffb314d1b3303792",
            "skfeature/data/TOX-171.mat",
            "f52f57e61775b7830c84750456d7fadfd220d1cc8eed26419c3390eb9216cc84",
        ),
    )
    variables = ("X", "Y")
    values_sha256 = "067c47f7e51d01ed58d4ace1648eb91f1e595e3c17cba1f7393fb5199df73cc0"


class Pbmc700(FileDataset):
    """Scaled RNA of blood cells. The labels were probably derived from the same values."""

    name = "pbmc700"
    research_field = "single cells"
    size = "700 × 765, 10 classes"
    source = "10x_pbmc68k_reduced.h5ad, from scverse on GitHub"
    citation = "10x Genomics; Zheng et al. 2017."
    files = (
        on_github(
            name,
            "scverse/scanpy",
            "1472a5f2b17d32817b7902280101f68222670128",
            "src/scanpy/datasets/10x_pbmc68k_reduced.h5ad",
            "863e19914ab2d4ba97edc9623ac3a343c0461f1e40b121bfb5fa92638b22e9bd",
        ),
    )
    options: ClassVar[dict[str, str | bool]] = {"labels": "bulk_labels"}
    values_sha256 = "4dde2b36c31dcac0d3986dd4485fb647efee74de37d70a394c7bba9833105b77"
