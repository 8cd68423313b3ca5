"""`sscbench data`."""

from typing import Annotated

import typer

from sscbench.cli import shared

app = typer.Typer(rich_markup_mode=None)


@app.callback(invoke_without_command=True)
def _without_command(
    invocation: typer.Context,
    data_dir: shared.DataDirOption = None,
    plugin: shared.PluginOption = None,
) -> None:
    """List the datasets, show where one comes from, or fetch it ahead of time."""
    if invocation.invoked_subcommand is None:
        list_datasets(data_dir, plugin)
    elif data_dir or plugin:
        shared.warn(
            f"Options before `{invocation.invoked_subcommand}` have no effect. Put them after it."
        )


@app.command("list")
def list_datasets(
    data_dir: shared.DataDirOption = None, plugin: shared.PluginOption = None
) -> None:
    """List the datasets, and which are on this machine."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    from sscbench.api.context import Context
    from sscbench.api.sources import cache_folder
    from sscbench.registry import Registry

    table = Table(
        "Dataset", "Here", "Field", "Size", "Licence", box=box.SIMPLE_HEAD, show_edge=False
    )
    for entry in Registry(plugin or []).entries("dataset"):
        try:
            is_here = "yes" if entry.cls().is_local(Context(data_dir=data_dir)) else "no"
        except Exception:  # it has required parameters, or is broken; the others are still listed
            is_here = "?"
        facts = (getattr(entry.cls, name) for name in ("research_field", "size", "licence"))
        table.add_row(*(Text(text) for text in (entry.name, is_here, *facts)))
    Console().print(table)
    print(f"\nSource and citation: sscbench data show NAME\nCache: {cache_folder()}")


@app.command()
def show(
    names: Annotated[list[str], shared.LIST_ARGUMENT],
    plugin: shared.PluginOption = None,
) -> None:
    """Show datasets' source, size, licence and citation."""
    from sscbench.registry import Registry

    registry = Registry(plugin or [])
    for entry in [registry.entry("dataset", name) for name in names]:
        print(f"{entry.name}: {entry.summary}")
        for fact in ("research_field", "size", "source", "licence", "citation", "note"):
            if text := getattr(entry.cls, fact):
                print(f"  {fact.rpartition('_')[2].capitalize()}: {text}")
        for file in getattr(entry.cls, "files", ()):
            print(f"  File: {file.folder}/{file.name}", *file.urls, sep="\n    ")


@app.command()
def fetch(
    names: Annotated[list[str], shared.LIST_ARGUMENT],
    data_dir: shared.DataDirOption = None,
    plugin: shared.PluginOption = None,
) -> None:
    """Download and prepare datasets now, so that later runs need no network.

    Each name may have [options].
    """
    from sscbench.api.context import Context
    from sscbench.data.choice import parse_dataset, resolve_dataset
    from sscbench.data.loading import load_choice
    from sscbench.host.display import progress_display
    from sscbench.registry import Registry

    registry = Registry(plugin or [])
    specs = [spec for name in names for spec in parse_dataset(name).specs()]
    for choice in [resolve_dataset(spec, registry) for spec in specs]:
        for warning in choice.warnings:
            shared.warn(warning)
        with progress_display() as display:
            context = Context(
                data_dir=data_dir, on_progress=display.advance, on_notice=display.notify
            )
            data = load_choice(choice, context)
        rows, columns = data.problems[0].X.shape
        size = f"{len(data.problems)} problems" if data.is_collection else f"{rows} × {columns}"
        print(f"{choice.label}: {size}, digest {data.digest}")
