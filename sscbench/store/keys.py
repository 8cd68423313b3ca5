"""A result's key: a digest of everything that decides it."""

import hashlib
import inspect
import json
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from sscbench.errors import InputError
from sscbench.registry import Entry, Registry
from sscbench.registry.methods import Method
from sscbench.registry.returns import plain
from sscbench.registry.stages import Stage

# The core's share in a result: the steps around the method.
_CORE_PARTS = ("numerics", "prepare", "spectral", "clustering", "metrics", "api/solver.py")


def digest_of(value: Any) -> str:
    """A short digest of JSON-like data, whatever the order of its keys."""
    return hashlib.sha256(json.dumps(value, sort_keys=True, default=plain).encode()).hexdigest()[
        :24
    ]


def code_digest(method: Method, registry: Registry) -> str:
    """Covers the method, its helpers, the files they declare, the metrics and the core."""
    core = Path(__file__).parents[1]
    entries = [method.entry, *method.helpers, *registry.entries("metric")]
    sources = [(e.name, e.plugin.version, _sources_digest(_source_places(e))) for e in entries]
    declared = [_file_digest(file) for place in method.files for file in _files_in(place, "*")]
    return digest_of([_sources_digest(core / part for part in _CORE_PARTS), sources, declared])


def stages_digest(stages: Sequence[Stage]) -> str:
    """Covers the code of these stages and the files that they declare."""
    sources = [(s.entry.plugin.version, _sources_digest(_source_places(s.entry))) for s in stages]
    places = [place for stage in stages for place in stage.input_files()]
    return digest_of(
        [sources, [_file_digest(f) for place in places for f in _files_in(place, "*")]]
    )


def _source_places(entry: Entry) -> list[Path]:
    """The plugin's whole package or file, and the files of classes it inherits from elsewhere."""
    places = [entry.plugin.location, *entry.plugin.neighbours] if entry.plugin.location else []
    for base in entry.cls.__mro__:
        package = base.__module__.partition(".")[0]
        if package not in ("sscbench", "builtins", "abc", "typing"):
            file = getattr(inspect.getmodule(base), "__file__", None)
            places += [Path(file)] if file else []
    return places


def _sources_digest(places: Iterable[Path]) -> str:
    return digest_of([_file_digest(file) for place in places for file in _files_in(place, "*.py")])


def _files_in(place: Path, pattern: str) -> list[Path]:
    if not place.is_dir():
        return [place]
    # Python writes its caches into a folder merely by running from it.
    found = (file for file in place.rglob(pattern) if file.parent.name != "__pycache__")
    return sorted(filter(Path.is_file, found))


def _file_digest(file: Path) -> str:
    try:
        with file.open("rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()
    except OSError as error:
        raise InputError(f"Cannot read {file}, which a plugin needs: {error.strerror}.") from None
