"""`sscbench plugin`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from sscbench.cli import shared

app = typer.Typer(no_args_is_help=True, rich_markup_mode=None, help="Start a plugin, or check one.")


class PluginKind(StrEnum):
    """What a new plugin registers."""

    METHOD = "method"
    SOLVER = "solver"
    DATASET = "dataset"
    TRANSFORM = "transform"
    GRAPH_STEP = "graph-step"
    PARTITIONER = "partitioner"


@app.command()
def new(
    name: Annotated[str, typer.Argument(help="The folder, and the name that users will type.")],
    kind: Annotated[PluginKind, typer.Option(help="What it registers.")] = PluginKind.METHOD,
) -> None:
    """Write ./NAME: an installable package with a working component, tests and a paper file."""
    from sscbench.scaffold import write_plugin

    source, trial = write_plugin(name, str(kind), Path(name))
    print(f"Wrote ./{name}. Your code goes in {source}. Next:")
    print(f"  pip install -e ./{name}\n  sscbench plugin check {name}\n  {trial}")
    print(f"  sscbench build {name}/paper.toml")


@app.command()
def check(
    name: Annotated[
        str, typer.Argument(help="A component's spec, a plugin's name, or a .py file.")
    ],
    plugin: shared.PluginOption = None,
) -> None:
    """Run the conformance checks. The status is 1 if one fails."""
    from sscbench.host.display import printable
    from sscbench.registry import Registry
    from sscbench.testing import run_checks

    files = list(plugin or [])
    if name.endswith(".py"):
        files, name = [*files, Path(name)], Path(name).name
    with shared.stdout_reserved():
        results = run_checks(name, Registry(files))
    for result in results:
        print(printable(str(result)))
    n_failed = sum(result.passed is False for result in results)
    print(f"{sum(result.passed is True for result in results)} passed, {n_failed} failed")
    raise typer.Exit(int(n_failed > 0))
