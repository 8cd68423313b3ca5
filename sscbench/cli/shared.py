"""Options and output that several commands have in common."""

import os
import re
import stat
import sys
from collections.abc import Iterable
from contextlib import AbstractContextManager, redirect_stdout
from pathlib import Path
from typing import Annotated

import typer

from sscbench.api.bounds import MAX_THREADS
from sscbench.cli.flags import flag_of
from sscbench.cli.streams import write_stdout
from sscbench.errors import InputError
from sscbench.host.atomic import write_users_file
from sscbench.host.display import printable

OutputOption = Annotated[Path | None, typer.Option(help="Write to this file instead of stdout.")]
PluginOption = Annotated[list[Path] | None, flag_of("plugins")]
DataDirOption = Annotated[Path | None, flag_of("data_dir")]
ThreadsOption = Annotated[int | None, flag_of("threads", min=1, max=MAX_THREADS)]
MemoryOption = Annotated[str | None, flag_of("memory_limit")]
# Typer would list it as <list[str]>, so the command's own help describes it.
LIST_ARGUMENT = typer.Argument(hidden=True)


def stdout_reserved() -> AbstractContextManager[object]:
    """Send what plugins print to stderr, so that stdout holds results only."""
    return redirect_stdout(sys.stderr)


def warn(message: str) -> None:
    """Print a warning."""
    print(f"Warning: {printable(message)}", file=sys.stderr)


def check_output(output: Path | None, inputs: Iterable[Path] = ()) -> None:
    """Refuse an output that cannot be written or that is an input, before the work."""
    if output is not None and output.is_dir():
        raise InputError(f"The output {output} is a folder. Name a file.")
    try:
        # A folder that is yet to be made may lead back, as in new/../data.csv.
        target = os.fstat(1) if output is None else output.resolve().stat()
    except (OSError, RuntimeError):  # Nothing is there to be lost.
        return
    for place in inputs if stat.S_ISREG(target.st_mode) else ():
        for file in place.rglob("*") if place.is_dir() else [place]:
            if file.exists() and os.path.samestat(target, file.stat()):
                raise InputError(
                    f"The output would overwrite {file}, which this command reads. "
                    "Name another file."
                )


def write_output(content: str | bytes, output: Path | None) -> None:
    """Write to stdout, or replace a file whole. Text in bytes goes to stdout as it is."""
    if output is None:
        write_stdout(content)
        return
    content = content.encode(errors="backslashreplace") if isinstance(content, str) else content
    try:
        # A pipe must not be replaced, nor a file that the shell has opened, as for `>> log`.
        is_open = re.fullmatch(r"/dev/(stdout|stderr|fd/\d+)|/proc/self/fd/\d+", str(output))
        if is_open or (output.exists() and not output.is_file()):
            with output.open("ab") as stream:
                stream.write(content)
        else:
            write_users_file(output, content)
    except OSError as error:
        raise InputError(
            f"Cannot write {output}: {error.strerror}. Choose another place."
        ) from None
