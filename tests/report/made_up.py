"""Rows with chosen figures, and short ways to draw them."""

from sscbench.analysis.arrange import arrange, selection_in_force
from sscbench.analysis.ranking import rank_methods
from sscbench.bench.stored_runs import StoredRuns
from sscbench.registry import default_registry
from sscbench.report.plots.drawing import Drawing
from sscbench.report.rendering import Renderer
from sscbench.report.tables.results import blocks_table
from sscbench.report.view import ReportFormat, View
from sscbench.store.migrations.rows import loaded
from sscbench.store.record import Record

HOSTILE = "=<script>alert(1)</script> [bold]x[/] a|b_c & 5% $x^ {\\input{no}} #~ *y* é 中 \x1b[31m"


def row(method="a", dataset="d", seed=0, accuracy=0.5, status="ok", **more):
    figures = {"accuracy": accuracy, "time_total": 2.0, "sparsity": 6.34, "peak_memory": 2**28}
    return {
        "method": method,
        "dataset": dataset,
        "seed": seed,
        "status": status,
        "params": {},
        **(figures if status == "ok" else {}),
        **more,
    }


def grid_rows():
    settings = [(1, 0.6), (10, 0.9), (100, 0.7)]
    return [
        row("g", accuracy=a, method_label=f"g[k={k}]", grid="g", setting={"k": k})
        for k, a in settings
    ]


def hostile_rows():
    named = row(
        HOSTILE,
        HOSTILE,
        params={HOSTILE: HOSTILE},
        log=HOSTILE,
        warnings=[HOSTILE],
        notes=[HOSTILE],
    )
    return [named, row("b", HOSTILE, status="error", message=HOSTILE), *grid_rows()]


def tuned(method, dataset, step, accuracy, score=0.5, **more):
    label = f"{method}[k={step}]" if step else method
    tuning = {"family": method, "is_default": step == 0, "step": step}
    return row(
        method,
        dataset,
        accuracy=accuracy,
        method_label=label,
        tuning=tuning,
        label_free_score=score,
        **more,
    )


def records(rows):
    return [each if isinstance(each, Record) else loaded(Record, each) for each in rows]


def shown(rows, **view):
    rows = records(rows)
    return arrange(rows, View(**view), selection_in_force(rows, View(**view)))


def table_of(rows, **view):
    return blocks_table(shown(rows, **view), View(**view))


def ranked(rows, against=None, **view):
    arranged = shown(rows, **view)
    return rank_methods(arranged, arranged.metrics()[0], against)


def drawing(rows, warn=print, **view):
    return Drawing(shown(rows, **view), View(**view), warn)


def rendered(rows, form="markdown", **view):
    renderer = Renderer(StoredRuns([], default_registry()), print)
    return renderer.render(records(rows), View(**view), ReportFormat(form))
