"""`sscbench report`."""

from typing import Annotated, Any

import typer

from sscbench.cli import shared, showing
from sscbench.cli.flags import taken_from, with_flags
from sscbench.report.view import View


@with_flags(View)
def report(
    sources: showing.SourcesArgument = None,
    *,
    form: showing.FormatOption = None,
    output: shared.OutputOption = None,
    plots: showing.PlotsOption = None,
    plugin: shared.PluginOption = None,
    compact: Annotated[
        bool, typer.Option("--compact", help="Leave out pictures, logs, caveats and minor fields.")
    ] = False,
    **given: Any,
) -> None:
    """Draw stored or exported results, with no rerun.

    A source is a folder of results (by default: results), a file of JSON rows, or: leaderboard.
    """
    view = taken_from(given, View)
    rows, _ = showing.read_sources(sources, output, plugin, [*view.block, *view.metric])
    if compact:
        from sscbench.store import leaderboard

        rows = list(map(leaderboard.compact, rows))
    showing.show_rows(rows, view, showing.form_of(form, output), output, is_compact=compact)
    if plots is not None:
        from sscbench.report.arrange import arrange, selection_in_force
        from sscbench.report.plots import draw_plots, save_plots
        from sscbench.report.plots.style import plot_style

        with plot_style():
            drawn = draw_plots(arrange(rows, view, selection_in_force(rows, view)))
            save_plots(drawn, plots)
        if not drawn:
            shared.warn("--plots has no effect: no run has an accuracy to plot.")
