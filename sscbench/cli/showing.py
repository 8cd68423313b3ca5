"""Write results in the form that a command was asked for."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sscbench.cli.shared import LIST_ARGUMENT, check_output, stdout_reserved, warn, write_output
from sscbench.report.view import ReportFormat, View

if TYPE_CHECKING:
    from sscbench.bench.stored_runs import StoredRuns
    from sscbench.store.record import Record


FormatOption = Annotated[
    ReportFormat | None,
    typer.Option("--format", help="By default a table, or what --output's suffix says."),
]
SourcesArgument = Annotated[list[Path] | None, LIST_ARGUMENT]
PlotsOption = Annotated[Path | None, typer.Option(help="Also write plots here, as PNG and PDF.")]


def form_of(form: ReportFormat | None, output: Path | None) -> ReportFormat:
    """The form that was named, or else that of the output's suffix."""
    return form or ReportFormat.of_file(output)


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
    rows: Sequence[Record], view: View, form: ReportFormat, output: Path | None, runs: StoredRuns
) -> None:
    """Write a report of the rows."""
    from sscbench.report.rendering import Renderer

    with stdout_reserved():
        content = Renderer(runs, warn, is_for_file=output is not None).render(rows, view, form)
    write_output(content, output)
