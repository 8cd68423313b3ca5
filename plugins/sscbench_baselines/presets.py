"""Build presets, each of which says where it came from."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

from sscbench import Preset

Presets: TypeAlias = dict[str, Preset]
# The EnSC paper's four datasets, in the order in which `paper_presets` takes their values.
_DATASETS = ("coil100", "pie", "mnist", "covtype")


def paper_presets(**columns: Sequence[float]) -> Presets:
    """Turn a list of values for each parameter into a preset for each dataset.

    The values are for COIL-100, PIE, MNIST and CovType. A list ends early if the paper gives no
    setting for the larger datasets. `pie-jpeg` takes the settings of PIE.
    """
    rows = zip(_DATASETS, zip(*columns.values(), strict=True), strict=False)
    presets = {dataset: dict(zip(columns, values, strict=True)) for dataset, values in rows}
    presets["pie-jpeg"] = presets["pie"]
    return presets_from("You, Li, Robinson, Vidal, CVPR 2016", presets)


def presets_from(source: str, settings: Mapping[str, Mapping[str, Any]]) -> Presets:
    """Settings that were published for each dataset, by people who could see their accuracy."""
    return {dataset: Preset(params, source=source) for dataset, params in settings.items()}
