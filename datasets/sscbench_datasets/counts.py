"""Counts of words and of genes."""

from sscbench_datasets.published import MatDataset, on_github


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
