"""Photographs that come as features, and not as pixels."""

from sscbench_datasets.published import MatDataset, on_github


class AmazonGooglenet(MatDataset):
    """Ten kinds of office objects from Amazon, as GoogLeNet's features."""

    name = "amazon-googlenet"
    research_field = "objects"
    size = "958 × 1024, 10 classes"
    source = "amazon.mat, from PythonOT on GitHub"
    citation = "Not confirmed: Saenko et al. 2010; Gong et al. 2012."
    files = (
        on_github(
            name,
            "PythonOT/COOT",
            "a0356c8121b061d4762aece64936364b9e64d6dd",
            "data/features/GoogleNet1024/amazon.mat",
            "bae9ee6e8f7ca305120dd970f2c90471f4ef8dda4cb2ad2404c38bb26cb56ba9",
        ),
    )
    variables = ("fts", "labels")
    values_sha256 = "13dc8689e6ab2083988b4b441359fa74ca8da350adef96c19ec574401a81d915"


class Caltech10Surf(MatDataset):
    """Ten kinds of office objects from Caltech-256, as counts of SURF words."""

    name = "caltech10-surf"
    research_field = "objects"
    size = "1123 × 800, 10 classes"
    source = "Caltech10_SURF_L10.mat, from viggin on GitHub"
    citation = "Not confirmed: Gong, Shi, Sha, Grauman 2012."
    files = (
        on_github(
            name,
            "viggin/domain-adaptation-toolbox",
            "2a991816a0ac39043b526c2b0cbe01bc844d8890",
            "ToRelease_GFK/data/Caltech10_SURF_L10.mat",
            "4f9334c8ced489d5054de97a5fd51a61f017f3bcd1f38c9a85c6d78cb9d7bda5",
        ),
    )
    variables = ("fts", "labels")
    values_sha256 = "967f32445d618d9e61f011a23b66a7bad83f812024c2c0ef1f115007d2246ae2"
