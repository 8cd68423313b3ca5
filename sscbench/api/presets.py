"""A method's settings for one dataset, and where they came from."""

from collections.abc import Mapping
from typing import Any


class Preset(dict[str, Any]):
    """Parameters for one dataset: `presets = {"orl": Preset({"alpha": 5}, source="our paper")}`.

    Tables mark a result with † if its preset was `chosen_with_labels`, that is, by its accuracy on
    that dataset. A plain dict in place of a `Preset` is taken to be such a one.
    """

    def __init__(
        self, params: Mapping[str, Any], /, *, source: str = "", chosen_with_labels: bool = True
    ) -> None:
        super().__init__(params)
        self.source, self.chosen_with_labels = source, chosen_with_labels


def preset_of(cls: type, dataset: str | None) -> Preset | None:
    """What a registered class declares for a dataset, if anything."""
    declared = getattr(cls, "presets", {}).get(dataset)
    if not declared:
        return None
    return declared if isinstance(declared, Preset) else Preset(declared)
