"""`sscbench compare`."""

from dataclasses import replace
from typing import Annotated, Any

import typer

from sscbench.cli import shared, showing
from sscbench.cli.flags import taken_from, with_flags
from sscbench.cli.showing import Format
from sscbench.errors import InputError
from sscbench.report.view import View

_PICTURES = ("png", "pdf", "svg")


@with_flags(View, without="best metric block transpose parameters")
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
    from sscbench.report import comparison
    from sscbench.report.arrange import arrange, selection_in_force
    from sscbench.report.comparison_table import comparison_json, comparison_table
    from sscbench.report.figures import choose_figures

    view, (rows, _) = (
        taken_from(given, View),
        showing.read_sources(sources, output, plugin, [metric]),
    )
    suffix = output.suffix.lower()[1:] if output and not form else ""
    if (form := showing.form_of(form, output)) in (Format.CSV, Format.HTML):
        raise InputError(
            f"A comparison has no {form} form. Use json, or the page of: sscbench report."
        )
    if metric == "all":
        raise InputError("A comparison is by one metric. Name it.")
    shown = arrange(rows, view, selection_in_force(rows, view))
    figure = choose_figures(rows, (), [metric])[0]
    found = comparison.compare(shown, figure, against)
    table = comparison_table(found, shown)
    if plots is not None or suffix in _PICTURES:
        from sscbench.report.plots import add_conditions, as_bytes, save_plots
        from sscbench.report.plots.critical_difference import critical_difference
        from sscbench.report.plots.mean_against_time import mean_against_time
        from sscbench.report.plots.style import plot_style

        with plot_style():
            # The diagram's bars rest on the tests of all pairs.
            diagram = critical_difference(comparison.compare(shown, figure) if against else found)
            add_conditions(diagram, shown, [figure.name])
            if plots is not None:
                save_plots({"critical-difference": diagram}, plots)
                if means := mean_against_time(found, shown):
                    add_conditions(means, shown, [figure.name, "time_total"])
                    save_plots({"mean-against-time": means}, plots)
            if suffix in _PICTURES:
                shared.write_output(as_bytes(diagram, suffix), output)
    if form in (Format.JSON, Format.LATEX) or output is not None:
        for warning in table.all_warnings():
            shared.warn(warning)
    if form == Format.JSON:
        shared.write_output(comparison_json(found, shown), output)
    elif suffix not in _PICTURES:
        upright = replace(view, transpose=False)
        shared.write_output(showing.table_as_text(table, upright, form, output), output)
