"""The command line: one thin module per command, each importing its machinery when run."""

import sys

import typer

from sscbench import __version__
from sscbench.errors import InputError, MemoryLimitError, PluginError

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    # Specs such as tsc[n_neighbors=4] would be read as markup.
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _show_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"sscbench {__version__}")
        raise typer.Exit


@app.callback()
def _top_level(
    version: bool = typer.Option(
        False, "--version", callback=_show_version, is_eager=True, help="Print the version."
    ),
) -> None:
    """Benchmark subspace clustering methods, or cluster your own data."""


def main() -> None:
    """Run the command line, turning errors meant for the user into one line and a status."""
    try:
        app(prog_name="sscbench")
    except (InputError, MemoryLimitError, PluginError) as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(1 if isinstance(error, PluginError) else 2)
