"""Whether the options of a view fit each other and the form of the report."""

from sscbench.errors import InputError
from sscbench.report.view import TABLE_KINDS, Format, Kind, View

_TABLES = "table markdown latex"
_DRAWN = f"{_TABLES} csv html pdf png svg"
# The forms in which each option has an effect.
_FORMS = {
    "best": _DRAWN,
    "rename": _DRAWN,
    "metric": _DRAWN,
    "block": _DRAWN,
    "transpose": f"{_TABLES} html",
    "caption": "latex html",
    "width": "pdf png svg",
    **dict.fromkeys(["label", "notes", "latex_name", "latex_caption", "cite"], "latex"),
}
# The kinds for which each option has an effect.
_KINDS = {
    "x": "curve heatmap paired",
    "y": "heatmap convergence",
    "against": "ranking",
    "transpose": "blocks wide groups",
}
# A figure's width in inches. Below the least, its labels leave no room for the plot.
_WIDTHS = (1.5, 40)


def kind_in_force(view: View, form: Format) -> Kind:
    """The view's kind or the usual one. Raises `InputError` if the form cannot hold it."""
    kind = view.kind or (Kind.CURVE if form.is_picture else Kind.BLOCKS)
    if kind not in TABLE_KINDS and not form.is_picture:
        raise InputError(f"The kind {kind} is a figure. Write it to a .pdf, .png or .svg file.")
    if kind in TABLE_KINDS and form.is_picture:
        raise InputError(f"The kind {kind} is a table. Write it to a .tex, .md or .txt file.")
    # CSV has a line per cell, and so the same figures whichever way a table arranges them.
    if kind in TABLE_KINDS[1:] and form not in _TABLES.split():
        if (kind, form) != (Kind.WIDE, Format.CSV):
            raise InputError(f"The kind {kind} has no {form} form. Write a .tex, .md or .txt file.")
    if view.width is not None and not _WIDTHS[0] <= view.width <= _WIDTHS[1]:
        raise InputError(
            f"width must be from {_WIDTHS[0]} to {_WIDTHS[1]} inches, not {view.width}."
        )
    return kind


def idle_options(view: View, kind: Kind, form: Format) -> dict[str, str]:
    """A warning for each option that was given and has no effect."""
    called = form.upper() if form in (Format.JSON, Format.CSV) else form
    idle = {name: f"on {called}" for name, forms in _FORMS.items() if form not in forms.split()}
    idle |= {
        name: f"on the kind {kind}"
        for name, kinds in _KINDS.items()
        if kind not in kinds.split() and name not in idle
    }
    return {
        name: f"--{name.replace('_', '-')} has no effect {where}."
        for name, where in idle.items()
        if getattr(view, name)
    }
