"""What the plots have in common: their type and colours, their panels, legends and notes."""

import textwrap
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, Literal

from matplotlib import rc_context, ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sscbench.analysis.arrange import Arrangement
from sscbench.analysis.metrics import ReportedMetric
from sscbench.analysis.selection import headline

#: The size of notes and legends, in points. Most publishers allow no smaller type.
SMALL_TYPE = 7
# Okabe and Ito's colours, which stay apart for colour-blind readers, less their faint yellow.
COLOURS = ("#d55e00", "#0072b2", "#009e73", "#000000", "#cc79a7", "#e69f00", "#56b4e9")
MARKERS = "osD^vP*X<>p"
#: What changes in a look for a point that is on no line.
AS_POINT: dict[str, Any] = {"linestyle": "", "markersize": 5}
LINE_STYLES = ("-", "--", "-.", ":")
# A longer legend would dwarf its plot, and is left out.
_MAX_LEGEND_ENTRIES = 40
# The height of a line of small type with its spacing, and how many characters fit across an inch.
_INCHES_PER_LINE = 0.13
_CHARACTERS_PER_INCH = 18
# A panel is at least this wide, and at most this high, in inches.
_NARROWEST_PANEL = 1.6
_HIGHEST_PANEL = 2.2


@contextmanager
def plot_style(type_size: float = 8) -> Iterator[None]:
    """Names stay text: a dollar sign starts no formula. Draw and save inside this."""
    style: Any = {
        "text.parse_math": False,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.titlesize": "medium",
        "font.size": type_size,
        "pdf.fonttype": 42,
        "svg.hashsalt": "sscbench",
    }
    with rc_context(style), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def new_panels(
    count: int, width: float, aspect: float = 0.8, narrowest: float = _NARROWEST_PANEL
) -> tuple[Figure, list[Axes]]:
    """A figure `width` inches wide, with as many panels across as fit."""
    n_rows = -(-count // max(1, int(width / narrowest)))
    n_columns = -(-count // n_rows)
    height = min(aspect * width / n_columns + 0.3, _HIGHEST_PANEL * aspect / 0.8)
    figure = Figure(figsize=(width, height * n_rows), layout="constrained")
    return figure, [figure.add_subplot(n_rows, n_columns, place + 1) for place in range(count)]


def set_title(axes: Axes, text: str) -> None:
    """A title that is wrapped to the panel's width."""
    n_columns = getattr(axes.get_gridspec(), "ncols", 1)
    inches = axes.figure.bbox.width / axes.figure.dpi / n_columns
    axes.set_title(textwrap.fill(text, max(12, int(13 * inches))))


def add_legend(figure: Figure, handles: Mapping[str, Any]) -> None:
    """Put a legend above the panels, and make room for it."""
    if not 0 < len(handles) <= _MAX_LEGEND_ENTRIES:
        return
    room = int(_CHARACTERS_PER_INCH * figure.get_figwidth())
    texts = [textwrap.fill(name, room - 12) for name in handles]
    n_rows = -(-len(texts) // max(1, room // (8 + max(map(len, texts)))))
    n_lines = n_rows + sum(text.count("\n") for text in texts)
    figure.set_figheight(figure.get_figheight() + 1.2 * _INCHES_PER_LINE * n_lines)
    figure.legend(
        list(handles.values()),
        texts,
        loc="outside upper center",
        ncols=-(-len(texts) // n_rows),
        frameon=False,
        fontsize=SMALL_TYPE,
        columnspacing=1,
        handletextpad=0.4,
    )


def add_notes(
    figure: Figure, shown: Arrangement, metrics: Sequence[ReportedMetric], note: str = ""
) -> None:
    """Below the plot, write the note, name the selection and explain the marks of these metrics."""
    selection = headline(shown.groups).partition(";")[0]
    notes = [note, selection and f"{selection}.", *(c.legend for c in shown.caveats_of(metrics))]
    width = int(_CHARACTERS_PER_INCH * figure.get_figwidth())
    if lines := [line for text in notes for line in textwrap.wrap(text, width)]:
        figure.set_figheight(figure.get_figheight() + _INCHES_PER_LINE * len(lines))
        figure.supxlabel("\n".join(lines), fontsize=SMALL_TYPE, color="0.25")


def plain_log_axis(axes: Axes, which: Literal["x", "y"] = "x") -> None:
    """Make an axis logarithmic, with plain numbers, since formulas are switched off."""
    axes.set(**{f"{which}scale": "log"})
    axis = axes.xaxis if which == "x" else axes.yaxis
    low, high = axis.get_view_interval()
    if high < 4 * low:
        axes.set(**{f"{which}lim": (low / 2, high * 2)})
    axis.set_major_locator(
        ticker.LogLocator(subs=(1,) if high > 50 * low else (1, 2, 5), numticks=6)
    )
    axis.set_major_formatter(ticker.StrMethodFormatter("{x:g}"))
    axis.set_minor_formatter(ticker.NullFormatter())
    axes.grid(alpha=0.25)


def finish_metric_axis(axes: Axes, metric: ReportedMetric, values: Sequence[float]) -> None:
    """Label the y axis. A share never passes 100, and a wide range of costs gets a log scale."""
    axes.set_ylabel(metric.short_title)
    axes.grid(True, alpha=0.25)
    if metric.factor == 100:
        low, high = axes.get_ylim()
        axes.set_ylim(low if min(values, default=0) < 0 else max(low, 0), min(high, 100))
        for line in axes.lines:  # a marker at 100 stays whole
            line.set(clip_on=line.get_marker() in ("None", "_"), in_layout=False)
    elif values and 0 < 10 * min(values) <= max(values):
        plain_log_axis(axes, "y")
