"""Write the table as GitHub-flavoured Markdown."""

import re

from sscbench.host.display import printable
from sscbench.report.model import Cell, Table


def to_markdown(table: Table) -> str:
    """One table, with a heading row for each block, and its notes as a list."""
    rows = [["", *map(_escape, table.methods)], [":--", *["--:"] * len(table.methods)]]
    for block in table.blocks:
        rows.append([f"**{_escape(block.figure.title)}**", *[""] * len(table.methods)])
        for line in block.lines:
            texts = [_escape(line.label), *map(_cell, line.cells)]
            rows.append([f"*{text}*" for text in texts] if line.published else texts)
    lines = ["| " + " | ".join(row) + " |" for row in rows]
    lines += ["", *(f"- **Warning:** {_escape(warning)}" for warning in table.warnings)]
    lines += [f"- {_escape(note)}" for note in table.notes]
    if table.parameters:
        lines += ["- Parameters in force:", *(f"  - {_escape(p)}" for p in table.parameters)]
    return "\n".join(lines) + "\n"


def _cell(cell: Cell) -> str:
    rest = _escape(str(cell).removeprefix(cell.text))
    return (f"**{cell.text}**" if cell.best else _escape(cell.text)) + rest


def _escape(text: str) -> str:
    text = printable(text).replace("\n", " ")
    text = text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    # An underscore inside a word starts no emphasis, and is common in parameter names.
    return re.sub(r"[\\`*\[\]|~$]|(?<![^\W_])_|_(?![^\W_])|^[#+-]", lambda m: "\\" + m[0], text)
