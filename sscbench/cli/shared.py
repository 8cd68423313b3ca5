"""Options and output that several commands have in common."""

import json
import os
import stat
import sys
from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager, redirect_stdout
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from sscbench.bounds import MOST_THREADS
from sscbench.cli.flags import flag_of
from sscbench.errors import InputError
from sscbench.host.atomic import atomic_path
from sscbench.host.display import printable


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
OutputOption = Annotated[Path | None, typer.Option(help="Write to this file instead of stdout.")]
MetricOption = Annotated[
    list[str] | None,
    typer.Option("--metric", help="Another block, such as nmi or peak_memory, or all. Repeatable."),
]
BestOption = Annotated[
    bool, typer.Option("--best", help="Show each grid's best setting, chosen with the true labels.")
]
PluginOption = Annotated[list[Path] | None, flag_of("plugins")]
DataDirOption = Annotated[Path | None, flag_of("data_dir")]
ThreadsOption = Annotated[int | None, flag_of("threads", min=1, max=MOST_THREADS)]
MemoryOption = Annotated[str | None, flag_of("memory_limit")]


def stdout_reserved() -> AbstractContextManager[object]:
    """Send what plugins print to stderr, so that stdout holds results only."""
    return redirect_stdout(sys.stderr)


def warn(message: str) -> None:
    """Print a warning."""
    print(f"Warning: {printable(message)}", file=sys.stderr)


def check_output(output: Path | None, inputs: Iterable[Path] = ()) -> None:
    """Refuse an output that cannot be written or that is an input, before the work."""
    if output is not None and output.is_dir():
        raise InputError(f"--output {output} is a folder. Name a file.")
    try:
        # A folder that is yet to be made may lead back, as in new/../data.csv.
        target = os.fstat(1) if output is None else output.resolve().stat()
    except (OSError, RuntimeError):  # nothing is there to be lost
        return
    for place in inputs if stat.S_ISREG(target.st_mode) else ():
        for file in place.rglob("*") if place.is_dir() else [place]:
            if file.exists() and os.path.samestat(target, file.stat()):
                raise InputError(
                    f"The output would overwrite {file}, which this command reads. "
                    "Name another file."
                )


def write_output(content: str | bytes, output: Path | None) -> None:
    """Write text to stdout, or replace a file whole."""
    if output is None:
        sys.stdout.write(str(content))
        return
    content = content.encode(errors="backslashreplace") if isinstance(content, str) else content
    try:
        if output.exists() and not output.is_file():  # such as a pipe, which must not be replaced
            output.write_bytes(content)
            return
        with atomic_path(output) as partial:
            partial.write_bytes(content)
    except OSError as error:
        raise InputError(
            f"Cannot write {output}: {error.strerror}. Choose another place."
        ) from None


def show_rows(
    rows: Sequence[dict[str, Any]],
    form: Format | None,
    output: Path | None,
    metrics: Sequence[str],
    best: bool,
) -> None:
    """Write a report of the rows."""
    form = form or Format(_SUFFIXES.get(output.suffix.lower() if output else "", "table"))
    if form == Format.JSON:
        for flag in ["--metric"] * bool(metrics) + ["--best"] * best:
            warn(f"{flag} has no effect on JSON, which holds every row and figure.")
        write_output("[\n" + ",\n".join(map(json.dumps, rows)) + "\n]\n", output)
        return
    from sscbench.report.model import build_table

    table = build_table(rows, metrics, best)
    if best and not any(group.chosen for group in table.groups):
        warn("--best has no effect: no method was run with a grid of settings.")
    if form == Format.TABLE:
        from rich.console import Console

        from sscbench.report.terminal import print_table

        console = Console(width=120, color_system=None) if output else Console()
        with console.capture() as captured:
            print_table(table, console)
        text = captured.get()
    elif form == Format.HTML:
        from sscbench.report.html import to_html

        text = to_html(table)
        if output is None:  # the page says that it is UTF-8, which stdout may not be
            text = text.encode("ascii", "xmlcharrefreplace").decode()
    else:
        from sscbench.report import csv_table, latex, markdown

        writers = {
            "markdown": markdown.to_markdown,
            "latex": latex.to_latex,
            "csv": csv_table.to_csv,
        }
        text = writers[form](table)
    if form == Format.CSV or output is not None:
        for warning in table.warnings:
            warn(warning)
    write_output(text, output)
