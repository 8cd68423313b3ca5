"""Turn rows into the table or figure that a view asks for. Commands and paper files share it."""

from __future__ import annotations

import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from sscbench.analysis.arrange import Arrangement, arrange, selection_in_force
from sscbench.analysis.axes import choose_axes, groups_to_vary, heatmap_panels
from sscbench.analysis.comparability import Caveat
from sscbench.analysis.metrics import known_metrics
from sscbench.analysis.names import Names
from sscbench.bench.stored_runs import StoredRuns
from sscbench.errors import InputError, unknown_name
from sscbench.report.bibliography import cited_keys, to_bibtex
from sscbench.report.tables.latex import LatexNames, to_latex
from sscbench.report.tables.markdown import to_markdown
from sscbench.report.tables.model import Table
from sscbench.report.tables.paired import Pairing, paired_table
from sscbench.report.tables.papers import groups_table, wide_table
from sscbench.report.tables.ranking import ranking_table
from sscbench.report.tables.results import build_table
from sscbench.report.view import ReportFormat, ReportKind, View
from sscbench.store.record import Record

if TYPE_CHECKING:
    from sscbench.report.plots.drawing import Drawing


@dataclass(frozen=True)
class Renderer:
    """Makes reports of the runs in some stores."""

    runs: StoredRuns
    warn: Callable[[str], None]
    #: Whether the result goes to a file, where its warnings might go unread.
    is_for_file: bool = True
    #: The rows whose order gives each method its look, if there are more than are drawn.
    all_rows: Sequence[Record] = ()
    #: Compact JSON has no caveats, as any report finds them again.
    has_caveats: bool = True

    def render(self, rows: Sequence[Record], view: View, form: ReportFormat) -> str | bytes:
        """The content of a report."""
        kind = view.kind_for(form)
        for name, where in view.idle_options(form).items():
            self.warn(f"--{name.replace('_', '-')} has no effect on {where}.")
        selection = selection_in_force(rows, view)
        if form in (
            ReportFormat.JSON,
            ReportFormat.CSV,
            ReportFormat.BIBTEX,
        ):  # these can hold every setting
            selection = view.select
        elif selection == "default" and not view.select and kind != ReportKind.RANKING:
            self.warn(
                "This shows the defaults. --select label-free, transfer or oracle shows the tuning."
            )
        if form in (ReportFormat.JSON, ReportFormat.BIBTEX):
            shown = arrange(rows, replace(view, best=False, rename=()), selection)
            if view.select or view.methods or view.datasets:
                rows = [row for group in shown.groups for row in group.rows]
            if form == ReportFormat.BIBTEX:
                return to_bibtex(rows, self.runs.registry)
            return _as_json(rows, shown.caveats if self.has_caveats else [])
        shown = arrange(rows, view, selection)
        if view.best and not any(group.selection for group in shown.groups):
            self.warn("--best has no effect: no method was run with several settings.")
        if form.is_picture:
            return _picture(self.drawing(rows, shown, view), kind, form)
        table = _table(rows, shown, view, kind)
        if form in (ReportFormat.CSV, ReportFormat.LATEX) or self.is_for_file:
            for warning in table.all_warnings():
                self.warn(warning)
        if form == ReportFormat.CSV:
            from sscbench.report.tables.spreadsheet import to_csv

            return to_csv(shown, view)
        if form == ReportFormat.HTML:
            from sscbench.report.pages import to_html

            page = to_html(rows, view, self.runs.registry)
            # The page says that it is UTF-8, which stdout may not be.
            return page if self.is_for_file else page.encode("ascii", "xmlcharrefreplace").decode()
        return self.as_text(table, rows, shown, view, form)

    def drawing(self, rows: Sequence[Record], shown: Arrangement, view: View) -> Drawing:
        """What the figures of these rows are drawn from."""
        from sscbench.report.plots.drawing import Drawing
        from sscbench.report.plots.style import Looks

        return Drawing(shown, view, Looks([*self.all_rows, *rows]), self.warn, self.runs)

    def as_text(
        self,
        table: Table,
        rows: Sequence[Record],
        shown: Arrangement,
        view: View,
        form: ReportFormat,
    ) -> str:
        """A table for a terminal, or as Markdown or LaTeX."""
        from rich.console import Console

        from sscbench.report.tables.terminal import print_table

        if form == ReportFormat.MARKDOWN:
            return to_markdown(table)
        if form == ReportFormat.LATEX:
            return to_latex(table, view, self._latex_names(rows, shown, view))
        console = Console(width=120, color_system=None) if self.is_for_file else Console()
        with console.capture() as captured:
            print_table(table, view, console)
        return captured.get()

    def _latex_names(self, rows: Sequence[Record], shown: Arrangement, view: View) -> LatexNames:
        titles = {name: figure.title for name, figure in known_metrics(rows).items()}
        given = Names.read(view.latex_name, rows, "--latex-name").given
        raw = {
            shown.names.given.get(old) or titles.get(old, old): new for old, new in given.items()
        }
        keys = {entry.name: cited_keys(entry) for entry in self.runs.registry.entries("method")}
        citations: dict[str, Sequence[str]] = {}
        for group in shown.groups if view.cite else ():
            # A paired table names a method without the parameter that it varies.
            for name in (group.method, shown.names.of(group.family)):
                citations[name] = keys.get(group.rows[0].method, [])
        return LatexNames(raw, citations)


def check_feasible(rows: Sequence[Record], view: View, form: ReportFormat) -> None:
    """Raise `InputError` if rows like these cannot give that report. They need have no figures."""
    kind, shown = view.kind_for(form), arrange(rows, view, selection_in_force(rows, view))
    metric = shown.figures(view, ["accuracy"])[0]
    groups = groups_to_vary(shown, is_selected=bool(view.select or view.best))
    if view.against and shown.names.of(view.against) not in shown.methods:
        raise unknown_name("method for against", view.against, shown.methods)
    if kind == ReportKind.CURVE:
        choose_axes(groups, {"x": view.x})
    elif kind == ReportKind.HEATMAP:
        heatmap_panels(groups, view.x, view.y)
    elif kind == ReportKind.PAIRED:
        Pairing(groups, view.x)
    elif kind in (ReportKind.RANKING, ReportKind.RANKS, ReportKind.TRADEOFF):
        if len(shown.methods) < 2 or metric.higher_is_better is None:
            raise InputError("It needs two methods, and a metric of which one end is better.")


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


def _table(rows: Sequence[Record], shown: Arrangement, view: View, kind: ReportKind) -> Table:
    if kind == ReportKind.RANKING:
        return ranking_table(rows, shown, view)
    makers = {
        ReportKind.WIDE: wide_table,
        ReportKind.GROUPS: groups_table,
        ReportKind.PAIRED: paired_table,
    }
    return makers.get(kind, build_table)(shown, view)


def _picture(drawing: Drawing, kind: ReportKind, form: ReportFormat) -> bytes:
    # matplotlib takes half a second to import, which a table should not wait for.
    from sscbench.report.plots.convergence import convergence
    from sscbench.report.plots.critical_difference import ranks
    from sscbench.report.plots.curves import curve
    from sscbench.report.plots.files import as_bytes
    from sscbench.report.plots.graphs import affinity, embedding
    from sscbench.report.plots.heatmap import heatmap
    from sscbench.report.plots.mean_against_time import tradeoff
    from sscbench.report.plots.style import plot_style

    makers = {
        ReportKind.CURVE: curve,
        ReportKind.HEATMAP: heatmap,
        ReportKind.CONVERGENCE: convergence,
        ReportKind.AFFINITY: affinity,
        ReportKind.EMBEDDING: embedding,
        ReportKind.RANKS: ranks,
        ReportKind.TRADEOFF: tradeoff,
    }
    with plot_style():
        return as_bytes(makers[kind](drawing), form)
