"""The built-in transforms."""

from sscbench import Transform, hookimpl
from sscbench_transforms.counts import Log, Sqrt, Tfidf
from sscbench_transforms.embed import Embed
from sscbench_transforms.impute import Impute
from sscbench_transforms.pca import Pca, Whiten
from sscbench_transforms.scaling import Center, Standardize


@hookimpl
def sscbench_transforms() -> list[type[Transform]]:
    return [Center, Standardize, Log, Sqrt, Tfidf, Pca, Whiten, Impute, Embed]
