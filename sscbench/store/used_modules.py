"""Find the source files that some code may run, by following its imports.

The files are read and not run, so an import inside a function counts, and the answer is the same
in every process. Libraries such as NumPy are not followed.
"""

import os
import re
import sys
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import suppress
from functools import cache
from importlib.machinery import EXTENSION_SUFFIXES
from importlib.util import find_spec
from pathlib import Path

# Matching statements is far faster than parsing them, which every job would wait for.
# A match inside a comment or a string can only add a file.
_IMPORT = re.compile(
    r"(?:^|[;:])[ \t]*(?:from[ \t]+([\w.]+)[ \t]+)?import\b[ \t]*"
    r"(\((?:#[^\n]*+|[^)#])*+\)|[^\n;]*)",
    re.MULTILINE,
)
# A module that calls one of these may load any part of its package.
_DYNAMIC_IMPORT = re.compile(
    r"\b(?:import_module|__import__|spec_from_file_location|run_path|exec)\("
)
_LIBRARY_FOLDERS = {"site-packages", "dist-packages"}
_SUFFIXES = (".py", *EXTENSION_SUFFIXES)
_CORE_FOLDER = Path(__file__).parents[1]


def files_used_by(
    files: Iterable[Path], packages: Collection[str] = (), folders: Collection[Path] = ()
) -> set[Path]:
    """The given source files, and all that they import, directly or not.

    It follows imports of the top-level `packages`, and of any code that pip has not installed.
    `folders` are those of plugin files. Modules in them are top-level, whatever lies around them.
    """
    found, parents, unread = set[Path](), set[Path](), list(files)
    while unread:
        if (file := unread.pop()) in found:
            continue
        found.add(file)
        text = _text_of(file) if file.suffix == ".py" else ""
        if str(file).startswith(f"{_CORE_FOLDER}{os.sep}"):
            enclosing, imported = _core_imports(file, text)
        else:
            enclosing = _enclosing_packages(file, folders)
            imported = list(_plugin_imports(file, text, enclosing, packages, folders))
        # A package's __init__.py runs too, but what it imports is not used by this file.
        parents.update(enclosing)
        unread += imported
    return found | parents


@cache
def _core_imports(file: Path, text: str) -> tuple[list[Path], list[Path]]:
    """The enclosing packages and the imports of a file of the core, which every job asks for."""
    return _enclosing_packages(file, ()), list(set(_imports(file, text, lambda top: [])))


def _plugin_imports(
    file: Path,
    text: str,
    enclosing: list[Path],
    packages: Collection[str],
    folders: Collection[Path],
) -> Iterator[Path]:
    own_package = enclosing[-1].parent.name if enclosing else file.stem
    if (
        _LIBRARY_FOLDERS & set(file.parts)
        and own_package not in packages
        and file.parent not in folders
    ):
        return
    if enclosing and _DYNAMIC_IMPORT.search(text):
        yield from enclosing[-1].parent.rglob("*.py")
    yield from _imports(file, text, lambda top: _places_of(top, top in packages, folders))


def _imports(file: Path, text: str, locate: Callable[[str], list[Path]]) -> Iterator[Path]:
    """`locate` finds a top-level module other than the core."""
    for module, name in _statements(text):
        if module.startswith("."):
            levels = len(module) - len(parts := module.lstrip("."))
            start = file.parents[min(levels, len(file.parents)) - 1]
            yield from _files_of(start, parts.split(".") if parts else [], name)
            continue
        top, *inner = module.split(".")
        for start in [_CORE_FOLDER] if top == _CORE_FOLDER.name else locate(top):
            yield from _files_of(start, inner, name)


@cache
def _statements(text: str) -> list[tuple[str, str]]:
    """Each import as its module, and the name that it takes from there, if any."""
    found = []
    for module, listed in _IMPORT.findall(text.replace("\\\n", " ")):
        for name in re.findall(r"(?:^|[(,])\s*([\w.*]+)", re.sub("#.*", "", listed)):
            found.append((module, name) if module else (name, ""))
    return found


def _files_of(start: Path, inner: list[str], name: str) -> Iterator[Path]:
    """The files behind `from START.INNER import name`, where `start` has no suffix."""
    place = start.joinpath(*inner)
    if name and (submodule := _file_at(place / name)):
        yield submodule
    elif (module := _file_at(place)) is None:
        return
    elif module.name == "__init__.py" and (stub := module.with_suffix(".pyi")).is_file():
        # The package imports its names lazily, from the modules that its stub lists.
        for source, listed in _statements(_text_of(stub)):
            if name in (listed, "", "*") and source.startswith("."):
                yield from _files_of(place, source.lstrip(".").split("."), listed)
        yield module
    else:
        yield module


def _file_at(place: Path) -> Path | None:
    """The package, source file or compiled extension that a module's name stands for."""
    if not place.name.isidentifier():
        return None
    with suppress(OSError):  # a word that is too long for a file's name
        for candidate in (
            place / "__init__.py",
            *(place.with_name(place.name + s) for s in _SUFFIXES),
        ):
            if candidate.is_file():
                return candidate
    return None


def _places_of(top: str, is_followed: bool, folders: Collection[Path]) -> list[Path]:
    """Where a top-level module is, without a suffix. A library that is not followed has none."""
    if not top or top in sys.stdlib_module_names:
        return []
    try:
        spec = find_spec(top)
    except (ImportError, ValueError):
        return []
    if spec is None:
        return []
    places = [Path(folder) for folder in spec.submodule_search_locations or ()]
    if not places and spec.origin and spec.has_location:
        places = [Path(spec.origin).with_name(top)]
    if is_followed:
        return places
    # A job's process does not import from the current folder, or from that of the user's script.
    own = {Path(entry).resolve() for entry in sys.path[0 if sys.flags.safe_path else 1 :]}
    left_out = {Path(sys.path[0]).resolve()} - own - {*folders}
    return [
        p
        for p in places
        if not _LIBRARY_FOLDERS & set(p.parts) and p.parent.resolve() not in left_out
    ]


def _enclosing_packages(file: Path, folders: Collection[Path]) -> list[Path]:
    """The __init__.py of each package that holds the file, from the inside out."""
    packages = []
    for folder in file.parents:
        if folder in folders or not (folder / "__init__.py").is_file():
            break
        packages.append(folder / "__init__.py")
    return packages


def _text_of(file: Path) -> str:
    try:
        return file.read_bytes().decode(errors="replace")
    except OSError:  # taking its digest will say so
        return ""
