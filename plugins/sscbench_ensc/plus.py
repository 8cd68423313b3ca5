"""EnSC with a better rule for turning its coefficients into clusters."""

from dataclasses import dataclass
from typing import ClassVar

from sscbench import Preset, SpectralOptions
from sscbench_ensc.method import PAPER, PAPER_WEIGHTS, EnscOrgen


@dataclass
class EnscPlus(EnscOrgen):
    """Exact EnSC with unit rows, squared weights and extra eigenvectors.

    The coefficients are those of `ensc-orgen`. Squaring weakens the small coefficients, which are
    the ones that cross between classes; the extra eigenvectors leave room for classes that fall
    into two parts. The rule is the same for every dataset and sees no labels. Copies of a
    sample are clustered once.
    """

    name = "ensc-plus"
    designed_on = "standard"
    cites = ("you2016oracle",)
    checked = "Its coefficients are those of ensc-orgen."
    deterministic = True
    accepts_sparse = True
    presets: ClassVar[dict[str, Preset]] = {
        dataset: Preset(weights, source=PAPER) for dataset, weights in PAPER_WEIGHTS.items()
    }
    merges_duplicates = True
    spectral = SpectralOptions(scaling="l2", weight_power=2, extra_eigenvectors="auto")
