"""Write the table as a LaTeX float that needs only the booktabs package."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from typing import TypeVar

from sscbench.errors import InputError
from sscbench.host.display import printable
from sscbench.report.table import Block, Cell, Section, Table, column_ranges, heading_lines
from sscbench.report.view import View

_Item = TypeVar("_Item")

# About this many characters of \scriptsize fit across a two-column page.
_PAGE_WIDTH = 128
# About this many lines of it fit down the page.
_PAGE_LINES = 64
# The caption when the user gives none.
_CAPTION = "Subspace clustering methods compared."
# The LaTeX for characters that are special to it, and for the symbols in our tables.
_SPECIAL = {character: "\\" + character for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
    "±": r"$\pm$",
    "×": r"$\times$",
    "†": r"$^\dagger$",
    "‡": r"$^\ddagger$",
    "§": r"$^\S$",
    "¶": r"$^\P$",
    "–": "--",
    "λ": r"$\lambda$",
    "α": r"$\alpha$",
    "γ": r"$\gamma$",
}
# LaTeX's accent commands, by Unicode combining character.
_ACCENTS = {"\u0300": "`", "\u0301": "'", "\u0302": "^", "\u0303": "~", "\u0308": '"'}


def to_latex(table: Table, view: View) -> str:
    """Return the table as a `table*`, continued in further ones if it does not fit a page."""
    if view.label is not None and not re.fullmatch(r"[\w:./+-]+", view.label, re.ASCII):
        raise InputError("--label may hold only letters, digits and _ : . / + -. Choose another.")
    cells = [cell for block in table.blocks for line in block.lines for cell in line.cells]
    marks = "The best is bold" if any(cell.best for cell in cells) else ""
    if any(cell.second for cell in cells):
        marks += ", and the second best underlined"
    title = view.caption or _CAPTION
    caption = [title, table.headline]
    if not view.caption:
        caption += [f"{marks}." if marks else "", table.legend]
    # A mark must never stand unexplained, so these join even the user's own caption.
    caption += [caveat.legend for caveat in table.caveats if caveat.mark]
    floats = [
        [*_tabular(section, blocks, part), r"\par\medskip"]
        for section in table.sections()
        for blocks in _pages(section.blocks, lambda block: len(block.lines) + 2)
        for part in _parts(section)
    ]
    unmarked = [caveat.legend for caveat in table.caveats if not caveat.mark]
    notes = [*(f"Warning: {warning}" for warning in (*table.warnings, *unmarked)), *table.notes]
    parameters = [f"{escape(line)}." for line in table.parameters]
    if view.notes:
        heading = [r"\par\smallskip Parameters in force."] if parameters else []
        body = [*map(escape, notes), *heading, *parameters]
        below, *further = _pages(body, lambda note: (len(note) + 1) / _PAGE_WIDTH, len(floats[-1]))
        floats[-1] += _minipage(below) if below else []
        floats += map(_minipage, further)
    lines = [r"% Needs \usepackage{booktabs}."]
    for number, body in enumerate(floats):
        text = (
            f"{title.removesuffix('.')}, continued." if number else " ".join(filter(None, caption))
        )
        label = rf"\label{{{view.label}}}" if view.label and not number else ""
        lines += [r"\begin{table*}", rf"\caption{{{escape(text)}}}{label}"]
        lines += [r"\centering\scriptsize\setlength{\tabcolsep}{3pt}", *body, r"\end{table*}"]
    comments = [] if view.notes else [*map(escape, notes), *parameters]
    # A command is for the author, not for the paper. It is left unescaped, so that it can be run.
    comments += [
        f"{escape(caveat.lead)} {printable(caveat.command).replace(chr(10), ' ')}"
        for caveat in table.caveats
        if caveat.command
    ]
    return "\n".join([*lines, *(f"% {comment}" for comment in comments)]) + "\n"


def _pages(
    items: Iterable[_Item], height: Callable[[_Item], float], used: float = 0
) -> list[list[_Item]]:
    """Group `items` into pages, since a float cannot break across them.

    `used` lines of the first page are already taken.
    """
    pages: list[list[_Item]] = [[]]
    for item in items:
        lines = height(item)
        if used and used + lines > _PAGE_LINES:
            pages.append([])
            used = 0
        pages[-1].append(item)
        used += lines
    return pages


def _minipage(lines: list[str]) -> list[str]:
    return [r"\begin{minipage}{\linewidth}\raggedright", *lines, r"\end{minipage}"]


def _parts(section: Section) -> list[range]:
    widths = [
        2 + max(*map(len, heading_lines(heading)), 0.72 * section.cell_width(column))
        for column, heading in enumerate(section.columns)
    ]
    return list(column_ranges(widths, _PAGE_WIDTH - section.label_width))


def escape(text: str) -> str:
    """Plain text as ASCII LaTeX. A character with no plain form is given by its code point."""
    return "".join(map(_escape_character, text))


def _escape_character(character: str) -> str:
    if character in _SPECIAL:
        return _SPECIAL[character]
    if character.isascii():
        return character if character.isprintable() else " "
    if unicodedata.decomposition(character).startswith("<super>"):
        return rf"\textsuperscript{{{escape(unicodedata.normalize('NFKC', character))}}}"
    base, *accents = list(unicodedata.normalize("NFD", character))
    if base.isascii() and base.isalpha() and len(accents) == 1 and accents[0] in _ACCENTS:
        return f"\\{_ACCENTS[accents[0]]}{{{base}}}"
    return f"(U+{ord(character):04X})"


def _tabular(section: Section, blocks: list[Block], part: range) -> list[str]:
    headings = [_heading(section.columns[i]) for i in part]
    lines = [rf"\begin{{tabular}}{{l{'r' * len(part)}}}", r"\toprule", _row(["", *headings])]
    for block in blocks:
        title = rf"\multicolumn{{{len(part) + 1}}}{{l}}{{\textsl{{{escape(block.title)}}}}}"
        lines += [r"\midrule", _row([title])]
        for line in block.lines:
            label = rf"\textit{{{escape(line.label)}}}" if line.published else escape(line.label)
            lines.append(_row([label, *(_cell(line.cells[i]) for i in part)]))
    return [*lines, r"\bottomrule", r"\end{tabular}"]


def _heading(method: str) -> str:
    lines = [escape(line) for line in heading_lines(method)]
    return lines[0] if len(lines) == 1 else r"\shortstack[r]{" + r"\\".join(lines) + "}"


def _cell(cell: Cell) -> str:
    if cell.best:
        style = "textbf"
    elif cell.second:
        style = "underline"
    else:
        style = "textit" if cell.published else ""
    text = rf"\{style}{{{escape(cell.text)}}}" if style else escape(cell.text)
    return text + (rf"{{\tiny$\,\pm${cell.spread}}}" if cell.spread else "") + escape(cell.mark)


def _row(texts: list[str]) -> str:
    return " & ".join(texts) + r" \\"
