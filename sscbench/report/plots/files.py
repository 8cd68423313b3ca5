"""Write figures as files."""

import io
from collections.abc import Mapping
from pathlib import Path

from matplotlib.figure import Figure

from sscbench.host.outputs import write_file
from sscbench.report.own_files import refuse_foreign


def as_bytes(figure: Figure, form: str, dpi: int = 300) -> bytes:
    """The same bytes for the same figure, as png, pdf or svg. Print needs the default `dpi`."""
    buffer = io.BytesIO()
    undated = {"png": {"Software": None}, "pdf": {"CreationDate": None}, "svg": {"Date": None}}
    figure.savefig(buffer, format=form, dpi=dpi, metadata=undated[form])
    return buffer.getvalue()


def save_plots(plots: Mapping[str, Figure], folder: Path) -> None:
    """Write each as PNG and PDF. The user has not named these files, so only plots are replaced."""
    files = {folder / f"{name}.{form}": (name, form) for name in plots for form in ("png", "pdf")}
    for file in files:
        refuse_foreign(file)
    for file, (name, form) in files.items():
        write_file(file, as_bytes(plots[name], form))
