"""`sscbench compare`."""

from dataclasses import replace
from typing import Annotated, Any

import typer

from sscbench.cli import shared, showing
from sscbench.cli.flags import taken_from, with_flags
from sscbench.errors import InputError
from sscbench.report.view import OF_REPORT_ONLY, ReportFormat, View


@with_flags(View, without=f"best metric block transpose parameters {OF_REPORT_ONLY}")
def compare(
    sources: showing.SourcesArgument = None,
    *,
    metric: Annotated[
        str, typer.Option(help="What to compare, such as nmi or time_total.")
    ] = "accuracy",
    against: Annotated[str | None, typer.Option(help="Test only this method's pairs.")] = None,
    form: showing.FormatOption = None,
    output: shared.OutputOption = None,
    plots: showing.PlotsOption = None,
    plugin: shared.PluginOption = None,
    **given: Any,
) -> None:
    """Rank methods over datasets, and test whether they differ.

    A source is a folder of results (by default: results), a file of JSON rows, or: leaderboard.
    """
    from sscbench.analysis import comparison
    from sscbench.analysis.arrange import arrange, selection_in_force
    from sscbench.report.rendering import Renderer
    from sscbench.report.tables.comparison import comparison_json, comparison_table

    view, form = replace(taken_from(given, View), block=[metric]), showing.form_of(form, output)
    if form in (ReportFormat.CSV, ReportFormat.HTML, ReportFormat.BIBTEX):
        raise InputError(
            f"A comparison has no {form} form. Use json, or the page of: sscbench report."
        )
    if metric == "all":
        raise InputError("A comparison is by one metric. Name it.")
    rows, runs = showing.read_sources(sources, output, plugin, [metric])
    renderer = Renderer(runs, shared.warn, is_for_file=output is not None)
    shown = arrange(rows, view, selection_in_force(rows, view))
    found = comparison.compare(shown, shown.figures(view)[0], against)
    table = comparison_table(found, shown)
    if plots is not None or form.is_picture:
        from sscbench.report.plots.critical_difference import ranks
        from sscbench.report.plots.files import as_bytes, save_plots
        from sscbench.report.plots.mean_against_time import mean_against_time
        from sscbench.report.plots.style import PAGE_WIDTH, plot_style

        drawing = renderer.drawing(rows, shown, replace(view, width=PAGE_WIDTH))
        with plot_style():
            diagram = ranks(drawing)
            if plots is not None:
                save_plots({"critical-difference": diagram}, plots)
                if means := mean_against_time(found, drawing):
                    save_plots({"mean-against-time": means}, plots)
            if form.is_picture:
                shared.write_output(as_bytes(diagram, form), output)
    if form in (ReportFormat.JSON, ReportFormat.LATEX) or output is not None:
        for warning in table.all_warnings():
            shared.warn(warning)
    if form == ReportFormat.JSON:
        shared.write_output(comparison_json(found, shown), output)
    elif not form.is_picture:
        upright = replace(view, transpose=False)
        shared.write_output(renderer.as_text(table, rows, shown, upright, form), output)
