"""Draw the table for a terminal, in as many parts as its width needs."""

import textwrap
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

from sscbench.host.display import printable
from sscbench.report.tables.model import Cell, Section, Table, column_ranges, heading_lines
from sscbench.report.view import ReportKind, View

# The options of `textwrap` for the list of parameters.
_HANGING_INDENT: dict[str, Any] = {"initial_indent": "  ", "subsequent_indent": "    "}
# The style of figures that are quoted from a paper, and not measured.
_PUBLISHED_STYLE = "italic dim"
# The characters between two columns.
_COLUMN_GAP = 2
# A heading widens its column to at most this many characters, and wraps beyond that.
_WIDEST_HEADING = 24
# A longer list of parameters is printed only with --parameters.
_MAX_PARAMETER_LINES = 10


def print_table(table: Table, view: View, console: Console) -> None:
    """Print the table's blocks one below the other.

    Unless the view says which way round, a table too wide for the terminal is transposed if it then
    needs no more parts.
    """
    if view.transpose is None and view.kind in (None, ReportKind.BLOCKS):
        across, down = (
            max(len(_Layout(section, console.width).parts) for section in each.sections())
            for each in (table, table.transposed())
        )
        table = table.transposed() if 1 < across >= down else table
    for section in table.sections():
        _Layout(section, console.width).print(console)
    for note in filter(None, (table.subject, table.headline, *table.notes)):
        console.print(_text(note))
    listed = "\n".join(
        textwrap.fill(line, console.width, **_HANGING_INDENT) for line in table.parameters
    )
    if listed.count("\n") >= _MAX_PARAMETER_LINES and not view.parameters:
        console.print(_text("--parameters lists the parameters in force."))
    elif listed:
        console.print(_text("Parameters in force:"))
        console.print(_text(listed, "dim"))
    for warning in table.warnings:
        console.print(_text(f"Warning: {warning}", "yellow"))
    for caveat in table.caveats:
        is_warning = caveat.is_warning
        console.print(
            _text(f"Warning: {caveat.lead}", "yellow") if is_warning else _text(caveat.lead)
        )
        if caveat.command:  # it is not wrapped, so that it can be copied
            console.print(_text(f"  {caveat.command}"), soft_wrap=True)


class _Layout:
    """A section's columns, aligned through its blocks and split to fit `width`."""

    def __init__(self, section: Section, width: int) -> None:
        self.section, self.label_width = section, min(section.label_width, width // 2 - 8)
        self.headings = [heading_lines(printable(heading)) for heading in section.columns]
        self.widths = [
            max(min(max(map(len, lines)), _WIDEST_HEADING), section.cell_width(column))
            for column, lines in enumerate(self.headings)
        ]
        self.parts = list(
            column_ranges([w + _COLUMN_GAP for w in self.widths], width - self.label_width)
        )

    def print(self, console: Console) -> None:
        for block in self.section.blocks:
            if block.title:
                console.print(_text(block.title, "bold underline"))
            for part in self.parts:
                drawn = RichTable(
                    box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 0, 0, 1)
                )
                drawn.add_column(width=self.label_width, overflow="fold")
                for i in part:
                    heading = _text("\n".join(self.headings[i]))
                    drawn.add_column(
                        heading, justify="right", width=self.widths[i], overflow="fold"
                    )
                for line in block.lines:
                    cells = [line.cells[i] for i in part]
                    drawn.add_row(
                        _text(line.label, _PUBLISHED_STYLE if line.published else ""),
                        *map(_cell, cells),
                    )
                console.print(drawn)
                console.print()


def _cell(cell: Cell) -> Text:
    style = ("bold" if cell.best else "") + (_PUBLISHED_STYLE if cell.published else "")
    return _text(str(cell), style)


def _text(text: str, style: str = "") -> Text:
    return Text(printable(text), style)
