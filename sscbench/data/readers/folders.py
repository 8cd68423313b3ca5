"""List the files of a folder in the order that people count them in."""

import os
import re
from collections.abc import Iterator
from pathlib import Path

from sscbench.errors import InputError


def files_below(folder: Path) -> Iterator[Path]:
    """Yield all files, in linked folders too. A link back to a folder above is not followed."""

    def refuse(error: OSError) -> None:
        raise InputError(f"cannot list {error.filename} ({error.strerror}). Make it readable.")

    for parent, folders, files in os.walk(folder, onerror=refuse, followlinks=True):
        here = Path(parent)
        above = [place.resolve() for place in (here, *here.parents) if place.is_relative_to(folder)]
        targets = {name: (here / name).resolve() for name in folders}
        folders[:] = [n for n in folders if not any(a.is_relative_to(targets[n]) for a in above)]
        yield from (here / name for name in files)


def natural_order(name: str) -> list[str | int]:
    """Return a sort key under which 9.png comes before 10.png."""
    return [int(part) if part.isdecimal() else part for part in re.split(r"(\d+)", name)]
