"""What a report shows and how, stated once for `run`, `report` and `compare`."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

from sscbench.bench.options import option


class Selection(StrEnum):
    """How one of a method's settings is chosen for each dataset."""

    DEFAULT = "default"
    LABEL_FREE = "label-free"
    TRANSFER = "transfer"
    ORACLE = "oracle"


@dataclass(frozen=True)
class View:
    """None of these changes a result."""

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
    rename: Sequence[str] = option((), list[str], "OLD=NEW, for a method or dataset. Repeatable.")
    metric: Sequence[str] = option(
        (), list[str], "Another block, such as nmi or peak_memory, or all. Repeatable."
    )
    block: Sequence[str] = option((), list[str], "Only this block, in this order. Repeatable.")
    transpose: bool | None = option(
        None,
        bool,
        "Put methods down the side. [default: in a terminal, if they do not fit across]",
        "--transpose/--no-transpose",
    )
    parameters: bool = option(False, bool, "List the parameters in a terminal, however many.")
    caption: str | None = option(None, str, "The caption in LaTeX, or the page's title.")
    label: str | None = option(None, str, "The label in LaTeX.")
    notes: bool = option(False, bool, "In LaTeX, print the notes and not just as comments.")
