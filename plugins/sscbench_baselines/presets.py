"""Build the presets that hold the EnSC paper's settings for each dataset."""

from collections.abc import Sequence
from typing import Any, TypeAlias

Presets: TypeAlias = dict[str, dict[str, Any]]
# The EnSC paper's four datasets, in the order in which `paper_presets` takes their values.
_DATASETS = ("coil100", "pie", "mnist", "covtype")


def paper_presets(**columns: Sequence[float]) -> Presets:
    """Turn a list of values for each parameter into a preset for each dataset.

    The values are for COIL-100, PIE, MNIST and CovType. A list ends early if the paper gives no
    setting for the larger datasets. `pie-jpeg` takes the settings of PIE.
    """
    rows = zip(_DATASETS, zip(*columns.values(), strict=True), strict=False)
    presets = {dataset: dict(zip(columns, values, strict=True)) for dataset, values in rows}
    return presets | {"pie-jpeg": presets["pie"]}
