"""Write the table, the plots and every run's details as one self-contained page."""

import base64
import io

from jinja2 import Environment, PackageLoader

from sscbench.api.spec import format_value
from sscbench.report.headings import heading_lines
from sscbench.report.model import Table
from sscbench.report.plots import draw_plots, plot_style
from sscbench.units import format_duration, format_size

_UNITS = {"memory": format_size, "memory_limit": format_size, "time_limit": format_duration}


def to_html(table: Table) -> str:
    """The page loads nothing from elsewhere."""
    plots = {}
    with plot_style():
        for name, figure in draw_plots(table).items():
            buffer = io.BytesIO()
            figure.savefig(buffer, format="png", dpi=144, metadata={"Software": None})
            width = round(96 * figure.get_figwidth())
            plots[name] = base64.b64encode(buffer.getvalue()).decode(), width
    environment = Environment(
        loader=PackageLoader("sscbench.report", ""),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"heading_lines": heading_lines, "fact": _fact}
    return environment.get_template("page.html.jinja").render(table=table, plots=plots) + "\n"


def _fact(value: object, name: str = "") -> str:
    if isinstance(value, dict):
        return ", ".join(f"{key} {_fact(inner)}" for key, inner in value.items())
    if isinstance(value, list):
        return ", ".join(map(_fact, value))
    if isinstance(value, int | float) and name in _UNITS:
        return _UNITS[name](value)
    if isinstance(value, float):
        return f"{value:.6g}"
    return format_value(value) if isinstance(value, bool | None) else str(value)
