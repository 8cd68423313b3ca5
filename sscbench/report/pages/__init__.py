"""Write the ranking, tables, plots and every run's details as one page that works offline."""

import base64
import gzip
import json
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path

from jinja2 import Environment, PackageLoader

from sscbench.analysis.arrange import arrange, selection_in_force, selections_allowed
from sscbench.errors import InputError
from sscbench.registry import Registry, default_registry
from sscbench.report.pages.data import page_data
from sscbench.report.plots.critical_difference import ranks
from sscbench.report.plots.drawing import Drawing
from sscbench.report.plots.every_plot import draw_plots
from sscbench.report.plots.files import as_bytes
from sscbench.report.plots.style import PAGE_WIDTH, Looks, plot_style
from sscbench.report.tables.ranking import ranking_table
from sscbench.report.tables.results import build_table
from sscbench.report.view import View
from sscbench.store.record import Record

# Enough for a screen, at a quarter of the bytes that print needs.
_DPI = 144
_SCRIPTS = (
    "elements",
    "statistics",
    "view",
    "tables",
    "export",
    "dialogs",
    "point_names",
    "chart",
    "start",
)


def to_html(rows: Sequence[Record], view: View, registry: Registry | None = None) -> str:
    """It opens at the view's selection, and offers the others that the rows allow."""
    first = selection_in_force(rows, view)
    shown = arrange(rows, view, first)
    tabs = {str(first or ("best" if view.best else "every setting")): shown}
    for selection in selections_allowed(shown):
        with suppress(InputError):
            tabs.setdefault(selection, arrange(rows, replace(view, best=False), selection))
    looks = Looks(rows)
    data = page_data(tabs, view, looks, registry or default_registry())
    for name, tab in tabs.items():
        data["selections"][name]["pictures"] = _pictures(Drawing(tab, View(), looks, print))
    # A reader with no scripts, as in a mail program's preview, still gets the opening tables.
    tables = [build_table(shown, view)]
    with suppress(InputError):  # one method has no rank
        tables.insert(0, ranking_table(rows, shown, replace(view, metric=(), block=())))
    page = templates().get_template("page.html.jinja")
    return page.render(
        title=view.caption or "Subspace clustering benchmark",
        n_methods=len(shown.methods),
        n_datasets=len(shown.datasets),
        n_runs=sum(len(group.rows) for group in shown.settings),
        tables=tables,
        script="\n".join(Path(__file__).with_name(f"{n}.js").read_text("utf-8") for n in _SCRIPTS),
        data=_packed(json.dumps(data, separators=(",", ":")).encode()),
        plotly=_packed(_plotly_script()),
    )


def templates() -> Environment:
    """Those of this folder. Whatever they are given is escaped."""
    return Environment(
        loader=PackageLoader("sscbench.report.pages", ""),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )


def _pictures(drawing: Drawing) -> dict[str, str]:
    """The curves that the rows allow, and the diagram of ranks, by what each shows."""
    with plot_style():
        figures = draw_plots(drawing, with_time=False)
        with suppress(InputError):
            figures["average ranks"] = ranks(replace(drawing, view=View(width=PAGE_WIDTH)))
        pngs = {name: as_bytes(figure, "png", _DPI) for name, figure in figures.items()}
    return {name.replace("-", " "): base64.b64encode(png).decode() for name, png in pngs.items()}


def _packed(content: bytes) -> str:
    return base64.b64encode(gzip.compress(content, 6, mtime=0)).decode()


def _plotly_script() -> bytes:
    if (found := find_spec("plotly")) is None or found.origin is None:
        raise InputError("The page needs plotly for its plots. Install it with: pip install plotly")
    return (Path(found.origin).parent / "package_data" / "plotly.min.js").read_bytes()
