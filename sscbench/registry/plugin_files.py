"""Import a plugin from a single file, and find the modules that it takes from its own folder."""

import ast
import hashlib
import importlib
import sys
from collections.abc import Iterator, Sequence
from contextlib import suppress
from importlib import util
from pathlib import Path
from types import ModuleType

from sscbench.errors import InputError


class FileImporter:
    """Imports the plugin files of one registry, after forgetting what the last one imported."""

    _latest: "FileImporter | None" = None

    def __init__(self) -> None:
        if FileImporter._latest is not None:
            FileImporter._latest._forget()
        FileImporter._latest = self
        self._modules_before = set(sys.modules)
        self._folders: list[str] = []
        self._neighbours: set[Path] = set()
        self._by_name: dict[str, Path] = {}

    def load(self, path: Path, neighbours: Sequence[Path]) -> ModuleType:
        """Run the file. Its folder comes last on the path, so that it shadows no package."""
        self._refuse_clashes(path, neighbours)
        self._neighbours.update(neighbours)
        if neighbours and str(path.parent) not in sys.path:
            self._folders.append(str(path.parent))
            sys.path.append(str(path.parent))
        importlib.invalidate_caches()
        # A cached .pyc misses an edit made within the same second.
        for file in neighbours:
            with suppress(OSError):
                Path(util.cache_from_source(str(file))).unlink()
        source = path.read_bytes()
        name = f"sscbench_file_{hashlib.sha256(bytes(path) + source).hexdigest()[:12]}"
        location = util.spec_from_file_location(name, path)
        if location is None:
            raise InputError("a plugin file's name must end in .py.")
        module = sys.modules[name] = util.module_from_spec(location)
        exec(compile(source, path, "exec", dont_inherit=True), module.__dict__)
        return module

    def _refuse_clashes(self, path: Path, neighbours: Sequence[Path]) -> None:
        for file in neighbours:
            other = self._by_name.setdefault(str(file.relative_to(path.parent)), file)
            if other.read_bytes() != file.read_bytes():
                raise InputError(f"{file} has the name of another plugin's {other}. Rename one.")

    def _forget(self) -> None:
        sys.path[:] = [folder for folder in sys.path if folder not in self._folders]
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
