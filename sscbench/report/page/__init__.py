"""Write the ranking, tables, plots and every run's details as one page that works offline."""

import base64
import gzip
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from importlib.util import find_spec
from pathlib import Path

from jinja2 import Environment, PackageLoader
from matplotlib.figure import Figure

from sscbench.errors import InputError
from sscbench.registry import Registry
from sscbench.report.arrange import Arrangement, arrange, selection_in_force
from sscbench.report.comparison import compare
from sscbench.report.comparison_table import comparison_table
from sscbench.report.figures import choose_figures
from sscbench.report.page.data import page_data, setting_id
from sscbench.report.plots.critical_difference import ranks
from sscbench.report.plots.drawing import Drawing
from sscbench.report.plots.every_plot import draw_plots
from sscbench.report.plots.files import as_bytes
from sscbench.report.plots.style import Looks, plot_style
from sscbench.report.results_table import build_table
from sscbench.report.table import Table, heading_lines
from sscbench.report.view import Selection, View
from sscbench.store.record import Record


@dataclass(frozen=True)
class _Picture:
    name: str
    png: str
    width: int


@dataclass(frozen=True)
class _Tab:
    """All that changes with the selection."""

    name: str
    shown: Arrangement
    table: Table
    ranking: Table | None
    diagram: _Picture | None
    curves: Sequence[_Picture]


def to_html(rows: Sequence[Record], view: View, registry: Registry | None = None) -> str:
    """It opens at the view's selection, and offers the others that the rows allow."""
    first = selection_in_force(rows, view)
    with plot_style():
        tabs = [_tab(rows, view, first)]
        cells = [(group.family, group.dataset) for group in tabs[0].shown.settings]
        for selection in Selection if len(set(cells)) < len(cells) else ():
            with suppress(InputError):
                if selection != first:
                    tabs.append(_tab(rows, replace(view, best=False), selection))
    return (
        templates()
        .get_template("page.html.jinja")
        .render(
            title=view.caption or "Subspace clustering benchmark",
            tabs=tabs,
            n_runs=sum(len(group.rows) for group in tabs[0].shown.settings),
            data=page_data({tab.name: tab.shown for tab in tabs}),
            plotly=_packed_plotly(),
        )
        + "\n"
    )


def templates() -> Environment:
    """Those of this folder. Whatever they are given is escaped."""
    environment = Environment(
        loader=PackageLoader("sscbench.report.page", ""),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"heading_lines": heading_lines, "setting_id": setting_id}
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return environment


def _tab(rows: Sequence[Record], view: View, selection: Selection | None) -> _Tab:
    shown, ranking, diagram = arrange(rows, view, selection), None, None
    drawing = Drawing(shown, View(width=6), Looks(rows), print)
    with suppress(InputError):  # one method has no rank
        found = compare(shown, choose_figures(rows, (), ["accuracy"])[0])
        ranking = comparison_table(found, shown)
        diagram = _picture("critical-difference diagram", ranks(drawing))
    curves = [_picture(*plot) for plot in draw_plots(drawing, with_time=False).items()]
    name = selection or ("best" if view.best else "every setting")
    return _Tab(name, shown, build_table(shown, view), ranking, diagram, curves)


def _picture(name: str, figure: Figure) -> _Picture:
    png = base64.b64encode(as_bytes(figure, "png", 144)).decode()
    return _Picture(name.replace("-", " "), png, round(96 * figure.get_figwidth()))


def _packed_plotly() -> str:
    """Plotly's script, from its Python package, in a third of its size."""
    if (found := find_spec("plotly")) is None or found.origin is None:
        raise InputError("The page needs plotly for its plots. Install it with: pip install plotly")
    script = (Path(found.origin).parent / "package_data" / "plotly.min.js").read_bytes()
    return base64.b64encode(gzip.compress(script, 6, mtime=0)).decode()
