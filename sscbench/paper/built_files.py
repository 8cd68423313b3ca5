"""The files that a build made, which are the only ones that a later build may replace."""

import hashlib
import json
import os
from contextlib import suppress
from pathlib import Path

from sscbench.errors import InputError
from sscbench.host.atomic import atomic_path
from sscbench.host.marked_pages import text_around_marks
from sscbench.host.outputs import write_file
from sscbench.registry import KINDS, Registry
from sscbench.report.bibliography import entries_beside
from sscbench.report.own_files import refuse_foreign


class BuiltFiles:
    """Keeps each file's digest among the results, and so notices an edit.

    A file with no digest, as in a fresh clone of the paper, is judged by its form.
    """

    def __init__(self, store: Path, registry: Registry) -> None:
        self._index, self._registry = store / "built.json", registry
        self._digests: dict[str, str] = {}
        with suppress(OSError, ValueError, TypeError):
            self._digests = dict(json.loads(self._index.read_bytes()))

    def check(self, file: Path) -> None:
        """Raise `InputError` if writing the file would lose something that a build did not make."""
        if not file.is_file() or text_around_marks(file):
            return
        if (digest := self._digests.get(self._name(file))) is None:
            components = (entry for kind in KINDS for entry in self._registry.entries(kind))
            refuse_foreign(file, {text for c in components for text in entries_beside(c).values()})
        elif digest != _digest(file):
            raise InputError(
                f"{file} has changed since it was built. Move it away, or delete it if it holds "
                "nothing to keep."
            )

    def write(self, file: Path, content: str | bytes) -> None:
        """Write the file, unless it was edited while the methods ran."""
        self.check(file)
        write_file(file, content)
        if file.is_file():
            self._digests[self._name(file)] = _digest(file)
            # A paper that only draws stored rows may have nowhere to keep results.
            with suppress(OSError), atomic_path(self._index) as partial:
                partial.write_text(json.dumps(self._digests, indent=1), encoding="utf-8")

    def _name(self, file: Path) -> str:
        return os.path.relpath(file, self._index.parent.parent)


def _digest(file: Path) -> str:
    return hashlib.sha256(file.read_bytes()).hexdigest()
