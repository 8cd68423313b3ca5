"""What the plots have in common."""

import textwrap
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from matplotlib import rc_context, ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sscbench.report.comparability import Caveat
from sscbench.report.table import heading_lines

_MARKERS = "osD^vP*X<>p"
# A longer legend would dwarf its plot, and is left out.
_MAX_LEGEND_ENTRIES = 40
# A name of more characters is broken into a line per parameter.
_LONGEST_LEGEND_LINE = 30
# The height of a line of 9-point type, with its spacing.
_INCHES_PER_LEGEND_LINE = 0.2
# The same for the 8-point type of a note, and how many of its characters fit across an inch.
_INCHES_PER_NOTE_LINE = 0.14
_CHARACTERS_PER_INCH = 16


@contextmanager
def plot_style() -> Iterator[None]:
    """Names stay text: a dollar sign starts no formula. Draw and save inside this."""
    style: Any = {"text.parse_math": False, "axes.spines.top": False, "axes.spines.right": False}
    with rc_context(style | {"font.size": 9, "pdf.fonttype": 42}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def look_of(index: int) -> dict[str, Any]:
    """A colour and a marker, whose pairs do not repeat for 110 methods."""
    return {"color": f"C{index % 10}", "marker": _MARKERS[index % len(_MARKERS)]}


def add_legend(figure: Figure, handles: Mapping[str, Any]) -> None:
    """Put a legend at the right, and make the figure tall enough to hold it."""
    if len(handles) > _MAX_LEGEND_ENTRIES:
        return
    texts = [
        name if len(name) <= _LONGEST_LEGEND_LINE else "\n  ".join(heading_lines(name))
        for name in handles
    ]
    needed = _INCHES_PER_LEGEND_LINE * sum(text.count("\n") + 1 for text in texts) + 0.3
    figure.set_figheight(max(figure.get_figheight(), needed))
    figure.legend(list(handles.values()), texts, loc="outside right center", frameon=False)


def add_caveats(figure: Figure, caveats: Sequence[Caveat]) -> None:
    """Explain the marks below the plot, after any note that is there, and make room for that."""
    if not caveats:
        return
    width = int(_CHARACTERS_PER_INCH * figure.get_figwidth())
    lines = [line for caveat in caveats for line in textwrap.wrap(caveat.legend, width)]
    figure.set_figheight(figure.get_figheight() + _INCHES_PER_NOTE_LINE * len(lines))
    figure.supxlabel("\n".join(filter(None, [figure.get_supxlabel(), *lines])), fontsize=8)


def plain_log_axis(axes: Axes) -> None:
    """Make the x axis logarithmic, with plain numbers, since formulas are switched off."""
    axes.set_xscale("log")
    low, high = axes.get_xlim()
    if high < 4 * low:
        axes.set_xlim(low / 2, high * 2)
    axes.xaxis.set_major_locator(ticker.LogLocator(subs=(1,) if high > 100 * low else (1, 2, 5)))
    axes.xaxis.set_major_formatter(ticker.StrMethodFormatter("{x:g}"))
    axes.xaxis.set_minor_formatter(ticker.NullFormatter())
    axes.grid(alpha=0.25)
