"""`sscbench run`."""

from __future__ import annotations

import json
import sys
from typing import TYPE_CHECKING, Annotated, Any

import typer

from sscbench.api.spec import Spec
from sscbench.bench.options import CampaignOptions
from sscbench.cli import shared
from sscbench.cli.flags import with_campaign_flags

if TYPE_CHECKING:
    from sscbench.bench.plan import Plan


@with_campaign_flags
def run(
    *,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Check and show the plan; run nothing.")
    ] = False,
    form: shared.FormatOption = None,
    output: shared.OutputOption = None,
    metric: shared.MetricOption = None,
    best: shared.BestOption = False,
    **given: Any,
) -> None:
    """Run methods on datasets under limits, and print the table."""
    from sscbench.bench.campaign import Campaign
    from sscbench.bench.plan import make_plan
    from sscbench.bench.rows import metric_info
    from sscbench.report.figures import choose_figures

    options = CampaignOptions(**given)
    with shared.stdout_reserved():
        plan = make_plan(options.suite_in_force())
    infos = {entry.name: metric_info(entry.cls) for entry in plan.registry.entries("metric")}
    choose_figures([{"metric_info": infos}], metric or [])
    shared.check_output(output)
    if dry_run:
        shared.write_output(_describe(plan, form == shared.Format.JSON), output)
        return
    campaign = Campaign(plan, options)
    try:
        with shared.stdout_reserved():
            campaign.run()
    except KeyboardInterrupt:
        print(
            f"Interrupted. Finished runs are in {options.out}; the same command resumes.",
            file=sys.stderr,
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
