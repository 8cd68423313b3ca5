"""Draw the table for a terminal, in as many parts as its width needs."""

import textwrap
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

from sscbench.host.display import printable
from sscbench.report.headings import heading_lines
from sscbench.report.model import Table

_HANGING: dict[str, Any] = {"initial_indent": "  ", "subsequent_indent": "    "}
_GAP, _WIDEST_HEADING = 2, 24


def print_table(table: Table, console: Console) -> None:
    """Print blocks one below the other, with their columns aligned."""
    labels = [line.label for block in table.blocks for line in block.lines]
    label_width = min(max(map(len, labels)), console.width // 2 - 8)
    headings = [heading_lines(printable(method)) for method in table.methods]
    widths = [
        max(min(max(map(len, lines)), _WIDEST_HEADING), *(len(str(c)) for c in table.column(i)))
        for i, lines in enumerate(headings)
    ]
    parts = list(table.column_ranges([w + _GAP for w in widths], console.width - label_width))
    for block in table.blocks:
        console.print(_text(block.figure.title, "bold underline"))
        for part in parts:
            drawn = RichTable(
                box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 0, 0, 1)
            )
            drawn.add_column(width=label_width, overflow="fold")
            for i in part:
                heading = _text("\n".join(headings[i]))
                drawn.add_column(heading, justify="right", width=widths[i], overflow="fold")
            for line in block.lines:
                cells = (_text(str(line.cells[i]), "bold" * line.cells[i].best) for i in part)
                drawn.add_row(_text(line.label), *cells, style="italic dim" * line.published)
            console.print(drawn)
            console.print()
    for note in table.notes:
        console.print(_text(note))
    if table.parameters:
        console.print(_text("Parameters in force:"))
    for setting in table.parameters:
        console.print(_text(textwrap.fill(setting, console.width, **_HANGING), "dim"))
    for warning in table.warnings:
        console.print(_text(f"Warning: {warning}", "yellow"))


def _text(text: str, style: str = "") -> Text:
    return Text(printable(text), style)
