"""The EnSC paper's settings, written a parameter at a time."""

from collections.abc import Sequence
from typing import Any, TypeAlias

Presets: TypeAlias = dict[str, dict[str, Any]]
_DATASETS = ("coil100", "pie", "mnist", "covtype")


def paper_presets(**columns: Sequence[float]) -> Presets:
    """Each argument lists values for COIL-100, PIE, MNIST and CovType, as far as the paper goes."""
    rows = zip(_DATASETS, zip(*columns.values(), strict=True), strict=False)
    presets = {dataset: dict(zip(columns, values, strict=True)) for dataset, values in rows}
    return presets | {"pie-jpeg": presets["pie"]}
