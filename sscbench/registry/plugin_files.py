"""Import a plugin from a single file, and find the modules that it takes from its own folder.

The file becomes a submodule of this module, and its path goes on `sys.path`. A process that joblib
or multiprocessing starts inherits that path, and so can import the plugin's functions by name.
"""

import ast
import hashlib
import importlib
import sys
from collections.abc import Iterator, Sequence
from contextlib import suppress
from importlib import util
from importlib.machinery import ModuleSpec, SourceFileLoader
from pathlib import Path
from types import CodeType, ModuleType

from sscbench.errors import InputError

# With this attribute, Python takes the module for a package and asks `_Finder` for its submodules.
__path__: list[str] = []


class _Finder:
    @staticmethod
    def find_spec(name: str, *_: object) -> ModuleSpec | None:
        for entry in sys.path if name.startswith(f"{__name__}.") else ():
            if (
                str(entry).endswith(".py")
                and Path(entry).is_file()
                and _module_name(Path(entry)) == name
            ):
                return util.spec_from_file_location(name, entry, loader=_Loader(name, entry))
        return None


class _Loader(SourceFileLoader):
    """Writes and reads no .pyc, which would miss an edit made within the same second."""

    def get_code(self, fullname: str) -> CodeType:
        return self.source_to_code(self.get_data(self.path), self.path)


sys.meta_path.append(_Finder)


def _module_name(path: Path) -> str:
    return f"{__name__}.file_{hashlib.sha256(bytes(path) + path.read_bytes()).hexdigest()[:12]}"


class FileImporter:
    """Imports the plugin files of one registry, after forgetting what the last one imported."""

    _latest: "FileImporter | None" = None

    def __init__(self) -> None:
        if FileImporter._latest is not None:
            FileImporter._latest._forget()
        FileImporter._latest = self
        self._modules_before = set(sys.modules)
        self._added_paths: list[str] = []
        self._neighbours: set[Path] = set()
        self._by_name: dict[str, Path] = {}

    def add(self, path: Path, neighbours: Sequence[Path]) -> None:
        """Make a file importable. Its folder comes last on the path, so it shadows no package."""
        for entry in map(str, [path, path.parent] if neighbours else [path]):
            if entry not in sys.path:
                self._added_paths.append(entry)
                sys.path.append(entry)

    def load(self, path: Path, neighbours: Sequence[Path]) -> ModuleType:
        """Run a file that has been added."""
        if path.suffix != ".py":
            raise InputError("a plugin file's name must end in .py.")
        self._refuse_clashes(path, neighbours)
        self._neighbours.update(neighbours)
        importlib.invalidate_caches()
        # The neighbours' own .pyc files may be out of date too.
        for file in neighbours:
            with suppress(OSError):
                Path(util.cache_from_source(str(file))).unlink()
        sys.modules.pop(name := _module_name(path), None)
        return importlib.import_module(name)

    def _refuse_clashes(self, path: Path, neighbours: Sequence[Path]) -> None:
        for file in neighbours:
            other = self._by_name.setdefault(str(file.relative_to(path.parent)), file)
            if other.read_bytes() != file.read_bytes():
                raise InputError(f"{file} has the name of another plugin's {other}. Rename one.")

    def _forget(self) -> None:
        sys.path[:] = [entry for entry in sys.path if entry not in self._added_paths]
        for name in set(sys.modules) - self._modules_before if self._neighbours else ():
            if Path(getattr(sys.modules[name], "__file__", None) or "") in self._neighbours:
                del sys.modules[name]


def neighbours_of(path: Path) -> tuple[Path, ...]:
    """The source files in the folder of `path` that it imports, directly or through each other.

    They are found by reading, so that imports inside functions count.
    """
    found, unread = {path}, [path]
    while unread:
        for name in set(_names_in(unread.pop())) - {"sscbench"}:
            place = path.parent / name
            with suppress(OSError):  # a text too long to be a file's name
                files = {*place.rglob("*.py"), place.with_suffix(".py")}
                unread += [file for file in files - found if file.is_file()]
                found.update(unread)
    return tuple(sorted(found - {path}))


def _names_in(file: Path) -> Iterator[str]:
    """The packages that it imports, and any text that it might give to importlib or sys.path."""
    with suppress(OSError, SyntaxError, ValueError, RecursionError):  # importing will say so
        for node in ast.walk(ast.parse(file.read_bytes())):
            texts = []
            if isinstance(node, ast.alias):
                texts = [node.name]
            elif isinstance(node, ast.ImportFrom):
                texts = [node.module or ""]
            elif isinstance(node, ast.Call | ast.BinOp):
                parts = [
                    part for part in ast.iter_child_nodes(node) if isinstance(part, ast.Constant)
                ]
                texts = [part.value for part in parts if isinstance(part.value, str)]
            yield from filter(str.isidentifier, (text.partition(".")[0] for text in texts))
