"""Write the table as a LaTeX float that needs only the booktabs package."""

import unicodedata

from sscbench.report.headings import heading_lines
from sscbench.report.model import Cell, Table

# Characters of \scriptsize that fit across a page of two columns.
_PAGE_WIDTH = 128
_CAPTION = "Subspace clustering methods compared"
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
    "–": "--",
    "λ": r"$\lambda$",
    "α": r"$\alpha$",
    "γ": r"$\gamma$",
}
_ACCENTS = {"\u0300": "`", "\u0301": "'", "\u0302": "^", "\u0303": "~", "\u0308": '"'}


def to_latex(table: Table) -> str:
    """A `table*` whose methods continue in a further one where the page is too narrow."""
    label_width = max(len(line.label) for block in table.blocks for line in block.lines)
    widths = [
        2 + max(*map(len, heading_lines(method)), *(0.72 * len(str(c)) for c in table.column(i)))
        for i, method in enumerate(table.methods)
    ]
    lines = [r"% Needs \usepackage{booktabs}."]
    for part in table.column_ranges(widths, _PAGE_WIDTH - label_width):
        # A float cannot break across pages, so each part gets its own.
        is_first = part.start == 0
        lines += [
            *([] if is_first else [r"\end{table*}"]),
            r"\begin{table*}",
            rf"\caption{{{_CAPTION}{'' if is_first else ', continued'}.}}",
            r"\centering\scriptsize\setlength{\tabcolsep}{3pt}",
            *_tabular(table, part),
            r"\par\medskip",
        ]
    notes = [*(f"Warning: {warning}" for warning in table.warnings), *table.notes]
    lines += [r"\begin{minipage}{\linewidth}\raggedright", *map(escape, notes)]
    if table.parameters:
        lines += [
            r"\par\smallskip Parameters in force.",
            *(f"{escape(p)}." for p in table.parameters),
        ]
    return "\n".join([*lines, r"\end{minipage}", r"\end{table*}"]) + "\n"


def escape(text: str) -> str:
    """Plain text as ASCII LaTeX. A character with no plain form is given by its code point."""
    return "".join(map(_escape_character, text))


def _escape_character(character: str) -> str:
    if character in _SPECIAL:
        return _SPECIAL[character]
    if character.isascii():
        return character if character.isprintable() else " "
    base, *accents = list(unicodedata.normalize("NFD", character))
    if base.isascii() and base.isalpha() and len(accents) == 1 and accents[0] in _ACCENTS:
        return f"\\{_ACCENTS[accents[0]]}{{{base}}}"
    return f"(U+{ord(character):04X})"


def _tabular(table: Table, part: range) -> list[str]:
    headings = [_heading(table.methods[i]) for i in part]
    lines = [rf"\begin{{tabular}}{{l{'r' * len(part)}}}", r"\toprule", _row(["", *headings])]
    for block in table.blocks:
        title = rf"\multicolumn{{{len(part) + 1}}}{{l}}{{\textsl{{{escape(block.figure.title)}}}}}"
        lines += [r"\midrule", _row([title])]
        for line in block.lines:
            texts = [escape(line.label), *(_cell(line.cells[i]) for i in part)]
            lines.append(_row([rf"\textit{{{t}}}" for t in texts] if line.published else texts))
    return [*lines, r"\bottomrule", r"\end{tabular}"]


def _heading(method: str) -> str:
    lines = [escape(line) for line in heading_lines(method)]
    return lines[0] if len(lines) == 1 else r"\shortstack[r]{" + r"\\".join(lines) + "}"


def _cell(cell: Cell) -> str:
    text = rf"\textbf{{{escape(cell.text)}}}" if cell.best else escape(cell.text)
    return text + (rf"{{\tiny$\,\pm${cell.spread}}}" if cell.spread else "") + escape(cell.mark)


def _row(texts: list[str]) -> str:
    return " & ".join(texts) + r" \\"
