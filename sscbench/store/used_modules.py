"""Find the source files that some code may run, by following its imports.

The files are read and not run, so an import inside a function counts, and the answer is the same
in every process. Libraries such as NumPy are not followed, and nor is sscbench itself.
"""

import re
import sys
from collections.abc import Collection, Iterable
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
# A module that calls one of these, or uses lazy_loader, may load any part of its package.
_DYNAMIC_IMPORT = re.compile(
    r"\b(?:import_module|__import__|spec_from_file_location|run_path|exec|lazy\w*\.attach\w*)\("
)
_LIBRARY_FOLDERS = {"site-packages", "dist-packages"}
_SUFFIXES = (".py", *EXTENSION_SUFFIXES)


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
        enclosing = _enclosing_packages(file, folders)
        # A package's __init__.py runs too, but what it imports is not used by this file.
        parents.update(enclosing)
        package = enclosing[-1].parent.name if enclosing else file.stem
        is_installed = _LIBRARY_FOLDERS & set(file.parts) and file.parent not in folders
        if file.suffix != ".py" or (is_installed and package not in packages):
            continue
        text = _text_of(file)
        if enclosing and _DYNAMIC_IMPORT.search(text):
            unread += enclosing[-1].parent.rglob("*.py")
        for module, name in _statements(text):
            if levels := len(module) - len(module := module.lstrip(".")):
                starts = [file.parents[min(levels, len(file.parents)) - 1]]
            else:
                top, _, module = module.partition(".")
                starts = _places_of(top, top in packages, folders)
            # `from PLACE import name` takes a submodule if there is one.
            for place in (start.joinpath(*module.split(".")) for start in starts):
                unread += filter(None, [(name and _file_at(place / name)) or _file_at(place)])
    return found | parents


@cache
def _statements(text: str) -> list[tuple[str, str]]:
    """Each import as its module, and the name that it takes from there, if any."""
    found = []
    for module, listed in _IMPORT.findall(text.replace("\\\n", " ")):
        for name in re.findall(r"(?:^|[(,])\s*([\w.*]+)", re.sub("#.*", "", listed)):
            found.append((module, name) if module else (name, ""))
    return found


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
    if top in ("", "sscbench") or top in sys.stdlib_module_names:
        return []
    try:
        spec = find_spec(top)
    except (ImportError, ValueError):
        spec = None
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
