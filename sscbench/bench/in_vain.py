"""Find what a campaign was given but will not use."""

from collections.abc import Iterator
from pathlib import Path

from sscbench.bench.options import CampaignOptions
from sscbench.bench.plan import Plan


def options_in_vain(plan: Plan, options: CampaignOptions) -> Iterator[str]:
    """Warnings, of plugins that did not load and of options that have no effect."""
    yield from map(str, plan.registry.problems)
    yield from plan.warnings
    methods = [cell.method for cell in plan.cells]
    if options.keep_affinity and all(method.options is None for method in methods):
        yield "--keep-affinity has no effect: none of these methods builds an affinity."
    can_split = any(method.splits_by_rows for method in methods)
    if options.split_rows and not can_split:
        yield "--split-rows has no effect: none of these methods can be split."
    if options.jobs != 1 and options.scheduler:
        yield "--jobs has no effect with --scheduler: each worker runs one job."
    if options.data_dir and not Path(options.data_dir).expanduser().is_dir():
        yield f"--data-dir has no effect: {options.data_dir} is not a folder."
    elif options.data_dir and all(isinstance(cell.dataset.origin, Path) for cell in plan.cells):
        yield "--data-dir has no effect: it holds for named datasets, and not for paths."
