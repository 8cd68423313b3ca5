"""`sscbench run`."""

from __future__ import annotations

import json
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sscbench.cli import shared
from sscbench.spec import Spec

if TYPE_CHECKING:
    from sscbench.bench.plan import Plan


def run(
    method: Annotated[
        list[str] | None,
        typer.Option(
            "--method", "-m", help="name or name[param=value]; a list makes a grid. Repeatable."
        ),
    ] = None,
    dataset: Annotated[
        list[str] | None,
        typer.Option(
            "--dataset", "-d", help="A dataset's name or a file's path, with [options]. Repeatable."
        ),
    ] = None,
    suite: Annotated[
        Path | None, typer.Option(help="A TOML suite. Options given here replace its values.")
    ] = None,
    seeds: Annotated[int | None, typer.Option(help="Run seeds 0 to N-1. [default: 1]")] = None,
    time_limit: Annotated[
        str | None, typer.Option(help="Per run, such as 10m or 1.5h. [default: 7d]")
    ] = None,
    memory_limit: shared.MemoryOption = None,
    threads: shared.ThreadsOption = None,
    out: Annotated[Path, typer.Option(help="The folder of results.")] = Path("results"),
    force: Annotated[
        bool, typer.Option("--force", help="Rerun what the store already has.")
    ] = False,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Check and show the plan; run nothing.")
    ] = False,
    keep_affinity: Annotated[
        bool, typer.Option("--keep-affinity", help="Store the affinities too.")
    ] = False,
    scheduler: Annotated[
        str | None, typer.Option(help="A Dask scheduler's address, or local.")
    ] = None,
    split_rows: Annotated[
        bool, typer.Option("--split-rows", help="Share each affinity among the Dask workers.")
    ] = False,
    plugin: shared.PluginOption = None,
    data_dir: shared.DataDirOption = None,
    form: shared.FormatOption = None,
    output: shared.OutputOption = None,
    metric: shared.MetricOption = None,
    best: shared.BestOption = False,
) -> None:
    """Run methods on datasets under limits, and print the table."""
    from sscbench.bench.campaign import Campaign, RunOptions
    from sscbench.bench.plan import make_plan
    from sscbench.bench.rows import metric_info
    from sscbench.bench.suite import Suite, read_suite
    from sscbench.report.figures import choose_figures

    given = (read_suite(suite) if suite else Suite()).overridden(
        methods=method,
        datasets=dataset,
        seeds=seeds,
        time_limit=time_limit,
        memory_limit=memory_limit,
        threads=threads,
        plugins=plugin,
    )
    with shared.stdout_reserved():
        plan = make_plan(given)
    infos = {entry.name: metric_info(entry.cls) for entry in plan.registry.entries("metric")}
    choose_figures([{"metric_info": infos}], metric or [])
    shared.check_output(output)
    if dry_run:
        shared.write_output(_describe(plan, form == shared.Format.JSON), output)
        return
    options = RunOptions(
        out=out,
        force=force,
        keep_affinity=keep_affinity,
        scheduler=scheduler,
        split_rows=split_rows,
        data_dir=data_dir,
    )
    campaign = Campaign(plan, options)
    try:
        with shared.stdout_reserved():
            campaign.run()
    except KeyboardInterrupt:
        print(
            f"Interrupted. Finished runs are in {out}; the same command resumes.", file=sys.stderr
        )
        raise typer.Exit(130) from None
    finally:
        if rows := campaign.rows():
            shared.show_rows(rows, form, output, metric or [], best)
    raise typer.Exit(int(any(row["status"] == "error" for row in rows)))


def _describe(plan: Plan, as_json: bool) -> str:
    if as_json:
        runs = [
            {
                "method": c.method.entry.name,
                "dataset": c.dataset.name,
                "params": c.method.params,
                "seed": seed,
            }
            for c in plan.cells
            for seed in plan.seeds
        ]
        return json.dumps(runs, indent=1, default=repr) + "\n"
    lines = [
        f"{cell.dataset.label}: {Spec(cell.method.entry.name, cell.method.params)}"
        + (f"\n  will be skipped: {reason}" if (reason := cell.method.unavailable()) else "")
        for cell in plan.cells
    ]
    n_cells, n_seeds = len(plan.cells), len(plan.seeds)
    total = (
        f"Runs: {n_cells * n_seeds} ({n_cells} × {n_seeds} seeds), each limited to {plan.limits}."
    )
    return "\n".join([*lines, total]) + "\n"
