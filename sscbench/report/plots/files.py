"""Write figures as files."""

import io
from collections.abc import Mapping
from pathlib import Path

from matplotlib.figure import Figure

from sscbench.errors import InputError


def as_bytes(figure: Figure, form: str, dpi: int = 300) -> bytes:
    """The same bytes for the same figure, as png, pdf or svg. Print needs the default `dpi`."""
    buffer = io.BytesIO()
    undated = {"png": {"Software": None}, "pdf": {"CreationDate": None}, "svg": {"Date": None}}
    figure.savefig(buffer, format=form, dpi=dpi, metadata=undated[form])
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
