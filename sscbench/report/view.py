"""What a report shows and how, stated once for the commands and for paper files."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path

from sscbench.bench.options import option


class Selection(StrEnum):
    """How one of a method's settings is chosen for each dataset."""

    DEFAULT = "default"
    LABEL_FREE = "label-free"
    TRANSFER = "transfer"
    ORACLE = "oracle"


class Kind(StrEnum):
    """The tables and figures that can be made of results."""

    BLOCKS = "blocks"
    WIDE = "wide"
    GROUPS = "groups"
    PAIRED = "paired"
    RANKING = "ranking"
    CURVE = "curve"
    HEATMAP = "heatmap"
    CONVERGENCE = "convergence"
    AFFINITY = "affinity"
    EMBEDDING = "embedding"
    RANKS = "ranks"
    TRADEOFF = "tradeoff"


TABLE_KINDS = (Kind.BLOCKS, Kind.WIDE, Kind.GROUPS, Kind.PAIRED, Kind.RANKING)
#: These figures show a run's graph, which must have been kept.
GRAPH_KINDS = (Kind.AFFINITY, Kind.EMBEDDING)


class Format(StrEnum):
    """The forms of a report."""

    TABLE = "table"
    MARKDOWN = "markdown"
    LATEX = "latex"
    CSV = "csv"
    JSON = "json"
    HTML = "html"
    BIBTEX = "bibtex"
    PDF = "pdf"
    PNG = "png"
    SVG = "svg"

    @classmethod
    def of_file(cls, file: Path | None) -> "Format":
        """The form that a file's suffix names, or else the table for a terminal."""
        suffix = file.suffix.lower()[1:] if file else ""
        return SUFFIXES.get(suffix, cls.TABLE)

    @property
    def is_picture(self) -> bool:
        """Whether it holds a figure."""
        return self in (Format.PDF, Format.PNG, Format.SVG)


SUFFIXES = {"txt": Format.TABLE, "md": Format.MARKDOWN, "tex": Format.LATEX, "bib": Format.BIBTEX}
SUFFIXES |= {name: Format(name) for name in ("csv", "json", "html", "pdf", "png", "svg")}
#: The options that only `report` and paper files take.
OF_REPORT_ONLY = "kind x y against width"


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
    rename: Sequence[str] = option(
        (), list[str], "OLD=NEW, for a method, dataset, parameter or metric. Repeatable."
    )
    metric: Sequence[str] = option(
        (), list[str], "Another figure, such as error, nmi or peak_memory, or all. Repeatable."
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
    latex_name: Sequence[str] = option(
        (), list[str], "OLD=LATEX: a name that LaTeX gets as it is, unescaped. Repeatable."
    )
    latex_caption: str | None = option(None, str, "A caption that LaTeX gets as it is.")
    cite: bool = option(False, bool, "In LaTeX, cite each method's paper after its name.")
    kind: Kind | None = option(
        None, Kind, "The table or figure. [default: blocks, or for a picture curve]"
    )
    x: str | None = option(
        None, str, "The parameter of a curve, heatmap or paired table. [default: one that varies]"
    )
    y: str | None = option(
        None, str, "A heatmap's second parameter, or the recorded series of a convergence figure."
    )
    against: str | None = option(
        None, str, "In a ranking, the method that the others are tested with."
    )
    width: float | None = option(
        None, float, "A figure's width in inches. [default: 3.3, a column]"
    )
