"""The built-in transforms, one per file."""

from sscbench import Transform, hookimpl
from sscbench_transforms.center import Center
from sscbench_transforms.pca import Pca


@hookimpl
def sscbench_transforms() -> list[type[Transform]]:
    return [Center, Pca]
