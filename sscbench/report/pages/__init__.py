"""Pages that work offline. They show and filter what Python computed, and compute nothing."""

from jinja2 import Environment, PackageLoader


def templates() -> Environment:
    """Those of this folder. Whatever they are given is escaped."""
    return Environment(
        loader=PackageLoader("sscbench.report.pages", ""),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
