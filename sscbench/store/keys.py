"""A result's key: a digest of everything that decides it."""

import hashlib
import json
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from sscbench.errors import InputError
from sscbench.registry import Entry, Registry
from sscbench.registry.methods import Method
from sscbench.registry.returns import plain
from sscbench.registry.stages import Stage
from sscbench.store.used_modules import files_used_by

#: For each part of the code that a run uses, by name, a digest of its source.
Versions = dict[str, str]

_CORE = Path(__file__).parents[1]
# No job runs these layers of the core, so an edit to them changes no key.
_UPPER_LAYERS = {"analysis", "bench", "cli", "paper", "report", "scaffold", "testing"}
# This many digits distinguish versions, and are short enough for every row.
VERSION_DIGITS = 12


def digest_of(value: Any) -> str:
    """A short digest of JSON-like data, whatever the order of its keys."""
    text = json.dumps(value, sort_keys=True, default=plain)
    return hashlib.sha256(text.encode()).hexdigest()[:24]


class Sources:
    """The versions of the code that runs use. Each file is read once, when it is first needed."""

    def __init__(self, registry: Registry) -> None:
        self._packages = {plugin.top_module for plugin in registry.plugins}
        self._folders = {plugin.location.parent for plugin in registry.plugins if plugin.location}
        self._versions: dict[object, str] = {}
        #: For each file: the digest of its content, and its state just before it was read.
        self._files: dict[Path, tuple[str, object]] = {}
        self._declared: dict[Path, list[Path]] = {}

    def of_method(self, method: Method) -> Versions:
        """The core, the method, its helpers and their files."""
        if "core" not in self._versions:
            parts = (part for part in _CORE.iterdir() if part.name not in _UPPER_LAYERS)
            self._versions["core"] = self._digest(f for part in parts for f in _sources_in(part))
        entries = [method.entry, *method.helpers]
        return {"sscbench": self._versions["core"], **self._of(entries, method.files)}

    def of_stages(self, stages: Sequence[Stage]) -> Versions:
        """These stages, and the files that they declare."""
        files = [file for stage in stages for file in stage.input_files()]
        return self._of([stage.entry for stage in stages], files)

    def of_metric(self, metric: Entry) -> str:
        """A plugin's metric is no part of a key, since it can be computed after the run."""
        return next(iter(self._of([metric], ()).values()))

    def changed_file(self, loaded: set[Path]) -> Path | None:
        """A file that has been written to since it was read here, even if that was undone.

        The modules in `loaded` do not count: Python had read them before, and goes on with that.
        """
        for place, files in self._declared.items():
            if _files_in(place) != files:
                return place
        declared = {file for files in self._declared.values() for file in files}
        changed = [file for file, (_, state) in self._files.items() if _state(file) != state]
        imported_since = loaded_files() - loaded if changed else set()
        return next((file for file in changed if file in declared | imported_since), None)

    def _of(self, entries: Iterable[Entry], declared: Iterable[Path]) -> Versions:
        versions = {}
        for entry in entries:
            if entry not in self._versions:
                # The module with the hook may set a class up, but imports all the others too.
                files = files_used_by(source_roots(entry), self._packages, self._folders) | {
                    *filter(None, [entry.plugin.location])
                }
                self._versions[entry] = self._digest(files, entry.plugin.version)
            versions[f"{entry.kind} {entry.name}"] = self._versions[entry]
        for place in declared:
            if place not in self._declared:
                self._declared[place] = _files_in(place)
                self._versions[place] = self._digest(self._declared[place], is_ordered=True)
            versions[f"file {place}"] = self._versions[place]
        return versions

    def _digest(self, files: Iterable[Path], *more: str, is_ordered: bool = False) -> str:
        """No folder's name goes into it, so that it is the same on every machine."""
        contents = [(file.name, self._content(file)) for file in files]
        return digest_of([contents if is_ordered else sorted({*contents}), more])[:VERSION_DIGITS]

    def _content(self, file: Path) -> str:
        if file not in self._files:
            state = _state(file)
            try:
                with file.open("rb") as stream:
                    self._files[file] = hashlib.file_digest(stream, "sha256").hexdigest(), state
            except OSError as error:
                raise InputError(
                    f"Cannot read {file}, which a plugin needs: {error.strerror}."
                ) from None
        return self._files[file][0]


def key_part(versions: Versions) -> str:
    """One digest of them all. Names are left out, as a file's path may differ between machines."""
    return digest_of(list(versions.values()))


def loaded_files() -> set[Path]:
    """The files of the modules that this process has imported."""
    names = (
        getattr(module, "__dict__", {}).get("__file__") for module in list(sys.modules.values())
    )
    return {Path(name) for name in names if isinstance(name, str)}


def source_roots(entry: Entry) -> list[Path]:
    """The files that define a class and its bases outside the core, and a plugin file's own."""
    plugin = entry.plugin
    files = (
        [plugin.location, *plugin.neighbours] if plugin.location and not plugin.top_module else []
    )
    for base in entry.cls.__mro__:
        if base.__module__.partition(".")[0] not in sys.stdlib_module_names:
            if name := getattr(sys.modules.get(base.__module__), "__file__", None):
                files.append(Path(name))
    return [file for file in files if not file.is_relative_to(_CORE)]


def _sources_in(part: Path) -> Iterable[Path]:
    return [part] if part.suffix == ".py" else part.rglob("*.py")


def _files_in(place: Path) -> list[Path]:
    if not place.is_dir():
        return [place]
    # Python writes its caches into a folder merely by running from it.
    found = (file for file in place.rglob("*") if file.parent.name != "__pycache__")
    return sorted(filter(Path.is_file, found))


def _state(file: Path) -> object:
    try:
        status = file.stat()
    except OSError:
        return None
    return status.st_mtime_ns, status.st_size, status.st_ino
