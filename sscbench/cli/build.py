"""`sscbench build`."""

from __future__ import annotations

import sys
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sscbench.bench.options import CampaignOptions
from sscbench.cli import shared
from sscbench.cli.flags import flag_of
from sscbench.errors import USER_ERRORS, InputError
from sscbench.host.display import printable
from sscbench.host.outputs import check_outputs
from sscbench.host.units import counted
from sscbench.report.view import ReportFormat, View

if TYPE_CHECKING:
    from sscbench.paper.built_files import BuiltFiles
    from sscbench.paper.experiments import Experiments
    from sscbench.paper.paper_file import Paper

# More differences than this for one file are counted, and not listed.
_MAX_LISTED = 20


def build(
    file: Annotated[Path, typer.Argument(help="The paper file.")] = Path("paper.toml"),
    check: Annotated[
        bool,
        typer.Option("--check", help="Run it all afresh, write nothing, and say what differs."),
    ] = False,
    jobs: Annotated[int, flag_of("jobs")] = 1,
    scheduler: Annotated[str | None, flag_of("scheduler")] = None,
    data_dir: shared.DataDirOption = None,
) -> None:
    """Run what a paper file needs, and write its tables and figures."""
    from sscbench.paper.paper_file import read_paper, with_keys_for_flags

    try:
        paper = read_paper(file)
        options = CampaignOptions(
            out=paper.store, jobs=jobs, scheduler=scheduler, data_dir=data_dir
        )
        is_sound = _check(paper, options) if check else _build(paper, options)
    except USER_ERRORS as error:
        error.args = (with_keys_for_flags(str(error)),)
        raise
    except KeyboardInterrupt:
        resuming = f" Finished runs are in {file.parent / 'results'}; the same command resumes."
        print("Interrupted." if check else f"Interrupted.{resuming}", file=sys.stderr)
        raise typer.Exit(130) from None
    raise typer.Exit(int(not is_sound))


def _build(paper: Paper, options: CampaignOptions) -> bool:
    """Whether no run ended in an error, and every file could be made."""
    from sscbench.paper.built_files import BuiltFiles
    from sscbench.paper.checking import with_names
    from sscbench.paper.experiments import Experiments
    from sscbench.paper.paper_file import with_keys_for_flags
    from sscbench.report.rendering import Renderer
    from sscbench.store.record import Status

    with shared.stdout_reserved():
        experiments = Experiments(paper, options)
        built = BuiltFiles(paper.store, experiments.stored_runs.registry)
        _check_files(experiments, built)
        runs = experiments.run()
        rows = {o: experiments.rows_of(o, runs.get(o, ())) for o in paper.outputs}
    everything = [row for own in rows.values() for row in own]
    wanted = [
        (o.file, own, with_names(o.view, paper, own, ReportFormat.of_file(o.file)))
        for o, own in rows.items()
    ]
    wanted += [(paper.bibliography, everything, View())] if paper.bibliography else []
    records = {record.key: record for own in runs.values() for record in own}
    is_sound = not any(record.status == Status.ERROR for record in records.values())
    for file, own, view in wanted:
        renderer = Renderer(experiments.stored_runs, partial(_warn, file), all_rows=everything)
        try:
            with shared.stdout_reserved():
                content = renderer.render(own, view, ReportFormat.of_file(file))
            built.write(file, content)
        except InputError as error:  # the other files can still be made
            cause = with_keys_for_flags(str(error))
            print(printable(f"Error: {file} was not written. {cause}"), file=sys.stderr)
            is_sound = False
            continue
        shared.write_output(printable(f"Wrote {file}\n"), None)
    n_ran = len(experiments.ran)
    if records:
        print(
            f"{len(records) - n_ran} of {counted(len(records), 'run')} came from the store.",
            file=sys.stderr,
        )
    return is_sound


def _warn(file: Path, message: str) -> None:
    from sscbench.paper.paper_file import with_keys_for_flags

    shared.warn(f"{file.name}: {with_keys_for_flags(message)}")


def _check_files(experiments: Experiments, built: BuiltFiles) -> None:
    from sscbench.paper.paper_file import blamed_on

    paper, inputs, earlier = experiments.paper, experiments.inputs(), list[Path]()
    places = [(f"{output.place}: file", output.file) for output in paper.outputs]
    places += [("bibliography", paper.bibliography)] if paper.bibliography else []
    citations = [Path(plugin).with_name("citations.bib") for plugin in paper.suite.plugins]
    for place, file in places:
        with blamed_on(paper.path, place):
            check_outputs([file], [*inputs, *citations])
            check_outputs([file, *earlier])
            built.check(file)
        earlier.append(file)


def _check(paper: Paper, options: CampaignOptions) -> bool:
    """Whether fresh runs give the stored figures."""
    import tempfile
    from dataclasses import replace

    from sscbench.paper.differences import differences
    from sscbench.paper.experiments import Experiments
    from sscbench.store.results import load_records

    with tempfile.TemporaryDirectory(prefix="sscbench-check-") as folder, shared.stdout_reserved():
        experiments = Experiments(paper, replace(options, out=folder), reruns_rows=True)
        needs_store = not all(output.rows for output in paper.outputs)
        if needs_store and not paper.store.is_dir():
            raise InputError(f"{paper.store} has no results to compare with. Leave out --check.")
        stored = load_records(paper.store, superseded=True) if needs_store else []
        fresh = experiments.run()
    is_same = True
    for output in paper.outputs:
        lines = [f"{output.file}: not checked, as it names no methods and datasets to run."]
        if output in fresh:
            old = experiments.rows_of(output) if output.rows else stored
            found = differences(old, fresh[output], output.view.block)
            verdict = f"differs, in {counted(len(found), 'place')}" if found else "same"
            lines = [f"{output.file}: {verdict}", *(f"  {line}" for line in found[:_MAX_LISTED])]
            is_same &= not found
        shared.write_output(printable("\n".join([*lines, ""])), None)
    print("Times and memory are not compared.", file=sys.stderr)
    return is_same
