"""`sscbench cluster`."""

from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

import typer

from sscbench.cli import shared
from sscbench.errors import InputError


def cluster(
    path: Annotated[str, typer.Argument(help="A file or folder, with [options] if it needs them.")],
    clusters: Annotated[str, typer.Option("--clusters", "-k", help="How many, or auto.")],
    method: Annotated[
        str, typer.Option("--method", "-m", help="name or name[param=value].")
    ] = "ensc-orgen",
    seed: Annotated[int, typer.Option(min=0, max=2**32 - 1, help="Seeds the spectral step.")] = 0,
    threads: shared.ThreadsOption = None,
    memory_limit: shared.MemoryOption = None,
    plugin: shared.PluginOption = None,
    output: Annotated[
        Path | None, typer.Option(help="Write to this file. For a cube, a .png shows the labels.")
    ] = None,
) -> None:
    """Cluster your own data. Prints CSV: the header `cluster`, then a label per sample."""
    from sscbench import pipeline
    from sscbench.api.context import Context
    from sscbench.api.spec import parse_spec
    from sscbench.cli.memory_watch import memory_watch
    from sscbench.data.choice import parse_dataset, resolve_dataset
    from sscbench.data.loading import load_dataset
    from sscbench.host.display import progress_display
    from sscbench.host.thread_limits import default_threads
    from sscbench.registry import Registry
    from sscbench.registry.methods import resolve_in_effect
    from sscbench.runner.limits import Limits

    if clusters != "auto" and not (
        clusters.isdecimal() and len(clusters) < 10 and int(clusters) > 0
    ):
        raise InputError(
            "--clusters must be at least 1 and of at most 9 digits, or auto, not "
            f"{clusters[:20]!r}."
        )
    with shared.stdout_reserved(), progress_display() as display, ExitStack() as watching:
        registry, source = Registry(plugin or []), parse_dataset(path)
        settings, in_vain = resolve_in_effect(parse_spec(method), registry)
        if source.size != 1:
            raise InputError(
                f"{path!r} is a grid, but one setting is needed here. Remove the list."
            )
        context = Context(
            threads=threads or default_threads(),
            seed=seed,
            memory_limit=Limits.parse(None, memory_limit).memory,
            registry=registry,
            on_progress=display.advance,
            on_notice=display.notify,
        )
        choice = resolve_dataset(source.specs()[0], registry, Path())
        shared.check_output(output, [*choice.inputs(context), *registry.files(), *settings.files])
        for warning in (*choice.warnings, *in_vain):
            shared.warn(warning)
        watching.enter_context(memory_watch(context.memory_ceiling))
        data = load_dataset(choice, context)
        if data.is_collection:
            raise InputError(f"{path} is a collection of problems or trials. Use: sscbench run.")
        mask = data.problems[0].pixel_mask
        if (as_picture := output is not None and output.suffix.lower() == ".png") and mask is None:
            raise InputError(
                "Only a cube's labels make a picture. Use layout=cube, or a .csv file."
            )
        count = None if clusters == "auto" else int(clusters)
        fit = pipeline.fit(settings.runnable(), data.problems[0].X, count, context)
        if count is None:
            display.notify(f"Candidate numbers of clusters: {fit.info.get(pipeline.COUNTS)}.")
    if as_picture and mask is not None:
        from sscbench.report.label_picture import label_picture

        shared.write_output(label_picture(fit.labels, mask), output)
    else:
        shared.write_output("cluster\n" + "".join(f"{label}\n" for label in fit.labels), output)
