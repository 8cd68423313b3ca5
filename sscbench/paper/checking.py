"""Find the mistakes in a paper file before anything runs, and name each by its key."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from sscbench.analysis.arrange import arrange, selection_in_force
from sscbench.analysis.metrics import choose_metrics
from sscbench.analysis.names import canonical, nameable
from sscbench.api.context import Context
from sscbench.bench.datasets import obstacles
from sscbench.bench.later_metrics import metrics_of_plugins
from sscbench.bench.plan import Plan
from sscbench.bench.records import planned_record
from sscbench.errors import InputError, unknown_name
from sscbench.paper.paper_file import Output, Paper, blamed_on
from sscbench.registry import Registry
from sscbench.report.rendering import check_feasible
from sscbench.report.view import ReportFormat, View
from sscbench.store.keys import Sources
from sscbench.store.record import Record, Status


def loaded_plugins(paper: Paper) -> Registry:
    """The registry, unless one of the file's plugins fails to load."""
    with blamed_on(paper.path, "plugins"):
        registry = Registry(paper.suite.plugins)
        for problem in registry.problems:
            if not problem.plugin.top_module:
                raise InputError(str(problem))
    return registry


def check_datasets(plans: dict[Output, Plan], context: Callable[[Plan], Context]) -> None:
    """Read the files and make the cuts that the plans name, each once."""
    seen = set()
    for output, plan in plans.items():
        for choice in (cell.dataset for cell in plan.cells):
            if (asked := (choice.label, takes := plan.takes_missing(choice))) not in seen:
                seen.add(asked)
                with blamed_on(output.place, "datasets"):
                    obstacles(choice, context(plan), takes_missing=takes)


def stand_ins(plan: Plan) -> list[Record]:
    """A record with no figures for each cell, on which a view can be tried."""
    sources, metrics = Sources(plan.registry), metrics_of_plugins(plan.registry)
    planned = (planned_record(cell, plan.seeds[0], plan, sources, None) for cell in plan.cells)
    return [
        Record(**dict(p), status=Status.SKIPPED.value, metric_info=dict(metrics)) for p in planned
    ]


def with_names(view: View, paper: Paper, rows: Sequence[Record], form: ReportFormat) -> View:
    """The view with those of the paper's names that apply to these rows."""
    known = nameable(rows)
    plain, raw = (
        [f"{old}={new}" for old, new in names.items() if {old, canonical(old)} & known]
        for names in (paper.names, paper.latex_names)
    )
    if form in (ReportFormat.JSON, ReportFormat.BIBTEX):
        return view
    return replace(view, rename=plain, latex_name=raw if form == ReportFormat.LATEX else ())


def check_names(paper: Paper, rows: Sequence[Record]) -> None:
    """Each name must be used by some table or figure."""
    known = nameable(rows)
    for key, names in (("[names]", paper.names), ("[latex_names]", paper.latex_names)):
        for old in (old for old in names if not {old, canonical(old)} & known):
            raise InputError(f"{key}: {unknown_name('name', old, known)}")


def check_view(output: Output, paper: Paper, rows: Sequence[Record], plan: Plan | None) -> None:
    """Whether that table or figure can be made of such rows."""
    form = ReportFormat.of_file(output.file)
    view, kind = with_names(output.view, paper, rows, form), output.view.kind_for(form)
    with blamed_on("metrics"):
        choose_metrics(rows, (), view.block or ["accuracy"])
    with blamed_on("select" if view.select else "[names]" if not output.rows else "rows"):
        arrange(rows, view, selection_in_force(rows, view))
    with blamed_on(f'kind = "{kind}"'):
        check_feasible(rows, view, form)
        if view.needs_graph and plan and not any(cell.method.options for cell in plan.cells):
            raise InputError("None of its methods builds a graph. Name one that does, such as tsc.")
