"""Write the table as a LaTeX float that needs only the booktabs package."""

import itertools
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeVar

from sscbench.host.display import printable
from sscbench.report.tables.model import Block, Cell, Section, Table, column_ranges, heading_lines
from sscbench.report.view import ReportKind, View

_Item = TypeVar("_Item")

# About this many characters of \scriptsize fit across a two-column page.
_PAGE_WIDTH = 128
# The same for one of its columns.
_COLUMN_WIDTH = 54
# Text in \footnotesize is this much wider.
_FOOTNOTE_GROWTH = 1.15
# About this many lines of \scriptsize fit down the page.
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
ACCENTS = {"\u0300": "`", "\u0301": "'", "\u0302": "^", "\u0303": "~", "\u0308": '"'}


@dataclass
class LatexNames:
    """Writes names. Only what the user gave as LaTeX goes out unescaped."""

    #: By the name in the table.
    raw: Mapping[str, str] = field(default_factory=dict)
    #: The keys to cite, by the name in the table. Each is used up by its first mention.
    citations: dict[str, Sequence[str]] = field(default_factory=dict)

    def heading(self, text: str) -> str:
        """A name above a column, with a line for each of its parameters."""
        if self._raw_start(text) or len(lines := heading_lines(text)) == 1:
            return self.label(text)
        first = escape(lines[0]) + self._citation(text)
        return r"\shortstack[r]{" + r"\\".join([first, *map(escape, lines[1:])]) + "}"

    def label(self, text: str) -> str:
        """A name on one line."""
        start = self._raw_start(text)
        return self.raw.get(start, "") + escape(text.removeprefix(start)) + self._citation(text)

    def _raw_start(self, text: str) -> str:
        """A name may be followed by its options, as in `Ours (k=3)`."""
        starts = (name for name in self.raw if re.match(rf"{re.escape(name)}($|\[| \(|, )", text))
        return max(starts, key=len, default="")

    def _citation(self, text: str) -> str:
        keys = self.citations.pop(text, ())
        return rf"~\cite{{{','.join(keys)}}}" if keys else ""


def to_latex(table: Table, view: View, names: LatexNames | None = None) -> str:
    """Return the table as a float, continued in further ones if it does not fit a page."""
    names = names or LatexNames()
    cells = [cell for block in table.blocks for line in block.lines for cell in line.cells]
    marks = "The best is bold" if any(cell.best for cell in cells) else ""
    if any(cell.second for cell in cells):
        marks += ", and the second best underlined"
    title = view.latex_caption or escape(view.caption or table.subject or _CAPTION)
    caption = [table.headline]
    if not (view.caption or view.latex_caption):
        caption += [f"{marks}." if marks else "", table.legend]
    # A mark must never stand unexplained, so these join even the user's own caption.
    caption += [caveat.legend for caveat in table.caveats if caveat.mark]
    floats = [
        [*_tabular(section, blocks, part, names), r"\par\medskip"]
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
    environment, size = _float_and_size(table, view)
    for number, body in enumerate(floats):
        text = " ".join([title, *map(escape, filter(None, caption))])
        if number:
            text = f"{title.removesuffix('.')}, continued."
        label = rf"\label{{{view.label}}}" if view.label and not number else ""
        lines += [rf"\begin{{{environment}}}", rf"\caption{{{text}}}{label}"]
        lines += [] if view.kind in (None, ReportKind.BLOCKS) else [r"\smallskip"]
        lines += [
            rf"\centering\{size}\setlength{{\tabcolsep}}{{3pt}}",
            *body,
            rf"\end{{{environment}}}",
        ]
    comments = [] if view.notes else [*map(escape, notes), *parameters]
    # A command is for the author, not for the paper. It is left unescaped, so that it can be run.
    comments += [
        f"{escape(caveat.lead)} {printable(caveat.command).replace(chr(10), ' ')}"
        for caveat in table.caveats
        if caveat.command
    ]
    return "\n".join([*lines, *(f"% {comment}" for comment in comments)]) + "\n"


def _float_and_size(table: Table, view: View) -> tuple[str, str]:
    """A table for a paper takes one column if it fits, and larger type where there is room."""
    if view.kind in (None, ReportKind.BLOCKS) or view.notes:
        return "table*", "scriptsize"
    width = max(section.label_width + sum(_widths(section)) for section in table.sections())
    environment, room = (
        ("table", _COLUMN_WIDTH) if width <= _COLUMN_WIDTH else ("table*", _PAGE_WIDTH)
    )
    return environment, "footnotesize" if width * _FOOTNOTE_GROWTH <= room else "scriptsize"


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
    return list(column_ranges(_widths(section), _PAGE_WIDTH - section.label_width))


def _widths(section: Section) -> list[float]:
    """In characters. A heading above several columns is shared among them."""
    levels = section.blocks[0].levels or [("", heading) for heading in section.columns]
    n_below = Counter(above for above, _ in levels)
    return [
        2
        + max(
            *map(len, heading_lines(own)),
            0.72 * section.cell_width(column),
            len(above) / n_below[above] - 2,
        )
        for column, (above, own) in enumerate(levels)
    ]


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
    if base.isascii() and base.isalpha() and len(accents) == 1 and accents[0] in ACCENTS:
        return f"\\{ACCENTS[accents[0]]}{{{base}}}"
    return f"(U+{ord(character):04X})"


def _tabular(section: Section, blocks: list[Block], part: range, names: LatexNames) -> list[str]:
    lines = [rf"\begin{{tabular}}{{l{'r' * len(part)}}}", r"\toprule"]
    if levels := section.blocks[0].levels:
        lines += _spans([levels[i][0] for i in part], names)
    headings = [own for _, own in levels] or section.columns
    lines.append(_row(["", *(names.heading(headings[i]) for i in part)]))
    for block in blocks:
        title = rf"\multicolumn{{{len(part) + 1}}}{{l}}{{\textsl{{{names.label(block.title)}}}}}"
        lines += [r"\midrule", _row([title])] if block.title else [r"\midrule"]
        for line in block.lines:
            label = (
                rf"\textit{{{names.label(line.label)}}}"
                if line.published
                else names.label(line.label)
            )
            lines += [r"\midrule"] if line.is_summary else []
            lines.append(_row([label, *(_cell(line.cells[i]) for i in part)]))
    return [*lines, r"\bottomrule", r"\end{tabular}"]


def _spans(headings: Sequence[str], names: LatexNames) -> list[str]:
    """The upper line of headings, in which equal neighbours are joined, and the rules below it."""
    cells, rules, last = [""], "", 1
    for heading, members in itertools.groupby(headings):
        first, last = last + 1, last + len(list(members))
        cells.append(rf"\multicolumn{{{last - first + 1}}}{{c}}{{{names.label(heading)}}}")
        rules += rf"\cmidrule(lr){{{first}-{last}}}"
    return [_row(cells), rules]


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
