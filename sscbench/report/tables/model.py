"""A table as every format draws it. All text in it is plain; each format escapes it."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from sscbench.analysis.comparability import Caveat
from sscbench.analysis.groups import Group

NO_FIGURE = "–"


@dataclass(frozen=True)
class Cell:
    """`spread` and `mark` follow the text; `value` is for sorting."""

    text: str
    value: float | None = None
    spread: str = ""
    mark: str = ""
    best: bool = False
    second: bool = False
    published: bool = False
    #: The runs behind it.
    group: Group | None = None

    def __str__(self) -> str:
        return self.text + (f" ± {self.spread}" if self.spread else "") + self.mark


@dataclass(frozen=True)
class Line:
    """Cells under one label."""

    label: str
    cells: Sequence[Cell]
    #: Whether it sums up the lines above it.
    is_summary: bool = False

    @property
    def published(self) -> bool:
        """Whether it holds only a paper's figures."""
        return all(cell.published for cell in self.cells)


@dataclass(frozen=True)
class Block:
    """One figure. `name` is its field in the rows."""

    title: str
    columns: Sequence[str]
    lines: Sequence[Line]
    name: str = ""
    #: If its columns stand in groups: each one's group and own heading, which `columns` joins.
    levels: Sequence[tuple[str, str]] = ()

    @classmethod
    def in_levels(
        cls, title: str, levels: Sequence[tuple[str, str]], lines: Sequence[Line]
    ) -> Block:
        """A block whose columns stand in groups."""
        columns = [": ".join(filter(None, level)) for level in levels]
        return cls(title, columns, lines, levels=levels)

    def transposed(self) -> Block:
        """The block with its columns as lines."""
        lines = [
            Line(c, [line.cells[i] for line in self.lines]) for i, c in enumerate(self.columns)
        ]
        return replace(self, columns=[line.label for line in self.lines], lines=lines, levels=())


@dataclass(frozen=True)
class Section:
    """Blocks that follow each other under the same columns."""

    blocks: Sequence[Block]

    @property
    def columns(self) -> Sequence[str]:
        """The headings of the columns."""
        return self.blocks[0].columns

    @property
    def label_width(self) -> int:
        """Characters in the longest label."""
        return max(len(line.label) for block in self.blocks for line in block.lines)

    def cell_width(self, column: int) -> int:
        """Characters in a column's longest cell."""
        return max(len(str(line.cells[column])) for block in self.blocks for line in block.lines)


@dataclass(frozen=True, kw_only=True)
class Table:
    """Blocks, and what must be read with them."""

    blocks: Sequence[Block]
    #: What no format may leave out: how settings were selected.
    headline: str = ""
    #: What its signs mean, for a caption.
    legend: str = ""
    notes: Sequence[str] = ()
    parameters: Sequence[str] = ()
    warnings: Sequence[str] = ()
    #: Every format shows each of these, with its command.
    caveats: Sequence[Caveat] = ()
    #: What it shows, if its blocks have no titles that say so.
    subject: str = ""

    def all_warnings(self) -> list[str]:
        """Its `warnings`, and the caveats that are warnings."""
        return [*self.warnings, *(str(caveat) for caveat in self.caveats if caveat.is_warning)]

    def sections(self) -> list[Section]:
        """The blocks, joined where they can share a heading."""
        runs = itertools.groupby(self.blocks, key=lambda block: list(block.columns))
        return [Section(list(blocks)) for _, blocks in runs]

    def transposed(self) -> Table:
        """The same, with each block's columns as lines."""
        return replace(self, blocks=[block.transposed() for block in self.blocks])


def column_ranges(widths: Sequence[float], room: float) -> Iterator[range]:
    """Split columns into the fewest, and most even, tables that each fit `room`."""
    n = len(widths)
    for n_tables in range(1, n + 1):
        size = -(-n // n_tables)
        ranges = [range(start, min(start + size, n)) for start in range(0, n, size)]
        if size == 1 or all(sum(widths[i] for i in part) <= room for part in ranges):
            yield from ranges
            return


def heading_lines(label: str) -> list[str]:
    """Split a label such as `tsc[a=1,b=2]` into its name and one line for each parameter."""
    match = re.fullmatch(r"([^\[]+)\[(.*)\](.*)", label)
    if match is None:
        return [label]
    return [match[1] + match[3], *re.split(r",(?=\w+=)", match[2])]
