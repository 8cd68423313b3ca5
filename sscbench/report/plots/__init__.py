"""Plots for a paper, each named after what it shows."""

import io
import re
from collections.abc import Mapping, Sequence
from pathlib import Path

from matplotlib.figure import Figure

from sscbench.errors import InputError
from sscbench.report.arrange import Arrangement
from sscbench.report.plots.against_time import accuracy_against_time
from sscbench.report.plots.curves import dataset_curves, parameter_curves
from sscbench.report.plots.style import add_caveats
from sscbench.report.selection import headline

_LONGEST_NAME = 120


def draw_plots(shown: Arrangement, *, against_time: bool = True) -> dict[str, Figure]:
    """The plots that the results allow, by names fit for files. Call it inside `plot_style`."""
    drawn = list(dataset_curves(shown))
    for _, figure in drawn:
        add_conditions(figure, shown, ["accuracy"])
    if against_time and (timed := accuracy_against_time(shown)):
        add_conditions(timed, shown, ["accuracy", "time_total"])
        drawn.insert(0, ("accuracy-against-time", timed))
    plots: dict[str, Figure] = {}
    for title, figure in [*drawn, *parameter_curves(shown.settings)]:
        name = re.sub(r"[^\w.]+", "-", title, flags=re.ASCII).strip("-")[:_LONGEST_NAME]
        plots[f"{name}-{len(plots)}" if name in plots else name] = figure
    return plots


def add_conditions(figure: Figure, shown: Arrangement, figures: Sequence[str]) -> None:
    """Name the selection above the plot, and below it the caveats that affect these figures."""
    if text := headline(shown.groups).partition(";")[0]:
        figure.suptitle(text, fontsize=8, color="0.35")
    add_caveats(figure, shown.caveats_of(figures))


def as_bytes(figure: Figure, form: str) -> bytes:
    """The same bytes for the same figure, as png, pdf or svg."""
    buffer = io.BytesIO()
    undated = {"png": {"Software": None}, "pdf": {"CreationDate": None}, "svg": {"Date": None}}
    figure.savefig(buffer, format=form, dpi=144, metadata=undated[form])
    return buffer.getvalue()


def save_plots(plots: Mapping[str, Figure], folder: Path) -> None:
    """Write each as PNG and PDF."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, figure in plots.items():
            for form in ("png", "pdf"):
                (folder / f"{name}.{form}").write_bytes(as_bytes(figure, form))
    except OSError as error:
        raise InputError(f"Cannot write plots to {folder}: {error.strerror}.") from None
