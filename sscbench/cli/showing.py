"""Write results in the form that a command was asked for."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import replace
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sscbench.cli.shared import LIST_ARGUMENT, check_output, stdout_reserved, warn, write_output
from sscbench.report.view import View

if TYPE_CHECKING:
    from sscbench.bench.stored_runs import StoredRuns
    from sscbench.report.comparability import Caveat
    from sscbench.report.table import Table
    from sscbench.store.record import Record


class Format(StrEnum):
    """The forms of a report."""

    TABLE = "table"
    MARKDOWN = "markdown"
    LATEX = "latex"
    CSV = "csv"
    JSON = "json"
    HTML = "html"


_SUFFIXES = {".md": "markdown", ".tex": "latex", ".csv": "csv", ".json": "json", ".html": "html"}

FormatOption = Annotated[
    Format | None,
    typer.Option("--format", help="By default a table, or what --output's suffix says."),
]
SourcesArgument = Annotated[list[Path] | None, LIST_ARGUMENT]
PlotsOption = Annotated[Path | None, typer.Option(help="Also write plots here, as PNG and PDF.")]
# The forms in which each option of a view has an effect.
_HEEDED_IN = {
    "best": "table markdown latex csv html",
    "rename": "table markdown latex csv html",
    "metric": "table markdown latex csv html",
    "block": "table markdown latex csv html",
    "transpose": "table markdown latex html",
    "caption": "latex html",
    "label": "latex",
    "notes": "latex",
}


def form_of(form: Format | None, output: Path | None) -> Format:
    """The form that was named, or else that of the output's suffix."""
    return form or Format(_SUFFIXES.get(output.suffix.lower() if output else "", "table"))


def read_sources(
    sources: Sequence[Path] | None,
    output: Path | None,
    plugins: Sequence[Path] | None,
    metrics: Sequence[str],
) -> tuple[list[Record], StoredRuns]:
    """Their rows, after making sure that the output is none of them.

    The rows gain the `metrics` that come from plugins, and with plugin files all such metrics.
    """
    from sscbench.bench.later_metrics import add_metrics
    from sscbench.bench.stored_runs import StoredRuns
    from sscbench.registry import Registry, default_registry
    from sscbench.store import leaderboard

    sources = sources or [Path("results")]
    with stdout_reserved():
        registry = Registry(plugins) if plugins else default_registry()
        for problem in registry.problems if plugins else ():
            warn(str(problem))
        check_output(output, [*leaderboard.files_of(sources), *registry.files()])
        runs = StoredRuns([source for source in sources if source.is_dir()], registry)
        only = None if plugins or "all" in metrics else metrics
        return add_metrics(leaderboard.load_sources(sources), runs, only), runs


def show_rows(
    rows: Sequence[Record],
    view: View,
    form: Format,
    output: Path | None,
    *,
    is_compact: bool = False,
) -> None:
    """Write a report of the rows. Compact JSON has no caveats, as any report finds them again."""
    from sscbench.report.arrange import arrange, selection_in_force
    from sscbench.report.results_table import build_table

    for name, forms in _HEEDED_IN.items():
        if getattr(view, name) and form not in forms.split():
            warn(f"--{name} has no effect on {form.upper() if form in ('json', 'csv') else form}.")
    selection = selection_in_force(rows, view)
    if form in (Format.JSON, Format.CSV):  # these can hold every setting
        selection = view.select
    elif selection and not view.select:
        warn("This shows the defaults. --select label-free, transfer or oracle shows the tuning.")
    if form == Format.JSON:
        shown = arrange(rows, replace(view, best=False, rename=()), selection)
        if view.select or view.methods or view.datasets:
            rows = [row for group in shown.groups for row in group.rows]
        write_output(_as_json(rows, [] if is_compact else shown.caveats), output)
        return
    shown = arrange(rows, view, selection)
    if view.best and not any(group.selection for group in shown.groups):
        warn("--best has no effect: no method was run with several settings.")
    table = build_table(shown, view)
    if form == Format.CSV:
        from sscbench.report.csv_table import to_csv

        text = to_csv(shown, view)
    elif form == Format.HTML:
        from sscbench.report.page import to_html

        text = to_html(rows, view)
        if output is None:  # the page says that it is UTF-8, which stdout may not be
            text = text.encode("ascii", "xmlcharrefreplace").decode()
    else:
        text = table_as_text(table, view, form, output)
    if form in (Format.CSV, Format.LATEX) or output is not None:
        for warning in table.all_warnings():
            warn(warning)
    write_output(text, output)


def _as_json(rows: Sequence[Record], found: Sequence[Caveat]) -> str:
    """A row per line. One that is not comparable with the others has a list of `caveats`."""
    caveats: dict[int, list[dict[str, str]]] = {}
    for caveat in found:
        for row in (row for group in caveat.groups for row in group.rows):
            caveats.setdefault(id(row), []).append(caveat.as_json())
    lines = [
        json.dumps(row.as_row() | ({"caveats": caveats[id(row)]} if id(row) in caveats else {}))
        for row in rows
    ]
    return "[\n" + ",\n".join(lines) + "\n]\n"


def table_as_text(table: Table, view: View, form: Format, output: Path | None) -> str:
    """For a terminal, or as Markdown or LaTeX."""
    from rich.console import Console

    from sscbench.report import latex, markdown, terminal

    if form != Format.TABLE:
        return latex.to_latex(table, view) if form == Format.LATEX else markdown.to_markdown(table)
    console = Console(width=120, color_system=None) if output else Console()
    with console.capture() as captured:
        terminal.print_table(table, view, console)
    return captured.get()
