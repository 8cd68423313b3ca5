"""`sscbench report`."""

from pathlib import Path
from typing import Annotated

import typer

from sscbench.cli import shared
from sscbench.errors import InputError


def report(
    sources: Annotated[
        list[Path] | None,
        typer.Argument(help="Folders of results, or files of JSON rows. [default: results]"),
    ] = None,
    form: shared.FormatOption = None,
    output: shared.OutputOption = None,
    metric: shared.MetricOption = None,
    best: shared.BestOption = False,
    plots: Annotated[
        Path | None, typer.Option(help="Also write the plots here, as PNG and PDF.")
    ] = None,
) -> None:
    """Draw stored or exported results, with no rerun."""
    from sscbench.store.folder import FOLDERS
    from sscbench.store.results import load_rows

    sources = sources or [Path("results")]
    inputs = [source for source in sources if source.is_file()]
    shared.check_output(output, inputs + [source / part for source in sources for part in FOLDERS])
    rows = [row for source in sources for row in load_rows(source)]
    shared.show_rows(rows, form, output, metric or [], best)
    if plots is not None:
        from sscbench.report.model import build_table
        from sscbench.report.plots import save_plots

        try:
            if not save_plots(build_table(rows, best=best), plots):
                shared.warn("--plots has no effect: no run has an accuracy to plot.")
        except OSError as error:
            raise InputError(f"Cannot write plots to {plots}: {error.strerror}.") from None
