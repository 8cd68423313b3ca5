"""Which results an analysis is of. The command line imports this, so it must stay light."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

from sscbench.bench.options import option
from sscbench.errors import InputError


class Selection(StrEnum):
    """How one of a method's settings is chosen for each dataset."""

    DEFAULT = "default"
    LABEL_FREE = "label-free"
    TRANSFER = "transfer"
    ORACLE = "oracle"


@dataclass(frozen=True)
class Query:
    """The settings, methods, datasets and metrics to show, and their names."""

    select: Selection | None = option(
        None, Selection, "Show one setting of each method, chosen this way."
    )
    best: bool = option(
        False, bool, "Show each method's best setting, chosen with the true labels."
    )
    methods: Sequence[str] = option(
        (), list[str], "Only this method, in this order. Repeatable.", "--method", "-m"
    )
    datasets: Sequence[str] = option(
        (), list[str], "Only this dataset, in this order. Repeatable.", "--dataset", "-d"
    )
    rename: Sequence[str] = option(
        (), list[str], "OLD=NEW, for a method, dataset, parameter or metric. Repeatable."
    )
    metric: Sequence[str] = option(
        (), list[str], "Another metric, such as error, nmi or peak_memory, or all. Repeatable."
    )
    block: Sequence[str] = option((), list[str], "Only this metric, in this order. Repeatable.")

    def __post_init__(self) -> None:
        if self.best and self.select:
            raise InputError("A table has one selection. Give --best or --select, and not both.")
