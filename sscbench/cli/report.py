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
    from sscbench.analysis.arrange import arrange, selection_in_force
    from sscbench.report.rendering import Renderer
    from sscbench.store import leaderboard

    view, form = taken_from(given, View), showing.form_of(form, output)
    view.kind_for(form)
    rows, runs = showing.read_sources(sources, output, plugin, [*view.block, *view.metric])
    rows = list(map(leaderboard.compact, rows)) if compact else rows
    renderer = Renderer(runs, shared.warn, is_for_file=output is not None, has_caveats=not compact)
    with shared.stdout_reserved():
        content = renderer.render(rows, view, form)
    shared.write_output(content, output)
    if plots is not None:
        from sscbench.report.plots.every_plot import draw_plots
        from sscbench.report.plots.files import save_plots
        from sscbench.report.plots.style import plot_style

        shown = arrange(rows, view, selection_in_force(rows, view))
        with plot_style():
            save_plots(drawn := draw_plots(renderer.drawing(rows, shown, view)), plots)
        if not drawn:
            shared.warn("--plots has no effect: no run has a figure to plot.")
