"""A cache of compiled kernels that never gives the wrong code, and never fails a run.

numba's own cache misses a change in a callee or a constant from another file, and numbers its
files through an index that two processes can race for. Here a file's name is a digest of all that
went into it, and a file that cannot be read or written means only that the kernel is compiled.
"""

import hashlib
import pickle
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
from numba.core import caching, serialize

from sscbench.host.atomic import atomic_path

# The code of these modules is left out of the digest, because their versions identify it.
_LIBRARIES = ("builtins", "llvmlite", "numba", "numpy", *sys.stdlib_module_names)
# A cache file starts with the SHA-256 digest of the rest, which has this length.
_CHECKSUM_BYTES = 32


class _CacheImpl(caching.CompileResultCacheImpl):  # type: ignore[misc]
    """numba takes only a folder that it can write to. Failing that, this takes a read-only one."""

    @property
    def _locator_classes(self) -> list[Any]:
        return [*caching.CacheImpl._locator_classes, *_read_only_locators()]


@cache
def _read_only_locators() -> list[Any]:
    """numba's first three locators: NUMBA_CACHE_DIR, beside the source, and in the user's home."""
    unchecked = {"ensure_cache_path": lambda _: None}
    usual = caching.CacheImpl._locator_classes[:3]
    return [type(locator.__name__, (locator,), unchecked) for locator in usual]


class KernelCache(caching.FunctionCache):  # type: ignore[misc]
    """Keeps a file per kernel, source, signature and processor, in the folder that numba picks.

    It also reads the folders that numba passes over as read-only, as in a container image.
    """

    _impl_class = _CacheImpl

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """The compiled kernel, or None."""
        target_context.refresh()
        name = self._path(sig, target_context.codegen()).name
        for folder in self._folders():
            # The file may be absent, or may refer to a module that cannot be imported here.
            with suppress(Exception):
                content = Path(folder, name).read_bytes()
                checksum, payload = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
                if hashlib.sha256(payload).digest() == checksum:
                    return self._impl.rebuild(target_context, pickle.loads(payload))
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        """Store the kernel if the disk allows, and delete the files of its older versions."""
        if not self._impl.check_cachable(data):
            return
        path, payload = self._path(sig, data.codegen), serialize.dumps(self._impl.reduce(data))
        kernel, source, _ = path.name.rsplit("-", 2)
        with suppress(OSError):
            for other in path.parent.glob(f"{kernel}-*.nbc"):
                if not other.name.startswith(f"{kernel}-{source}-"):
                    other.unlink()
            with atomic_path(path) as partial:
                partial.write_bytes(hashlib.sha256(payload).digest() + payload)

    def _folders(self) -> Iterator[str]:
        yield self.cache_path
        function = self._py_func
        # NUMBA_CACHE_DIR moves the cache, so the usual places are then left alone.
        for locator in _read_only_locators()[: 1 if numba.config.CACHE_DIR else None]:
            if found := locator.from_function(function, function.__code__.co_filename):
                yield found.get_cache_path()

    def _path(self, sig: Any, codegen: Any) -> Path:
        # Constants such as the vector width depend on the processor, so each processor gets its own
        # files.
        platform = _digest([numba.__version__, np.__version__, codegen.magic_tuple()])
        source = _digest(list(_dependencies(self._py_func, set())))
        name = f"{self._impl.filename_base}.{platform}-{source}-{_digest(str(sig))}.nbc"
        return Path(self.cache_path, name)


def _dependencies(value: Any, seen: set[int], names: tuple[str, ...] = ()) -> Iterator[object]:
    """Yield all that compiling `value` depends on: its code, and the values that the code names."""
    value = getattr(value, "py_func", None) or getattr(value, "_defn", value)  # kernel, intrinsic
    if isinstance(value, FunctionType):
        yield value.__module__, value.__qualname__
        if id(value) not in seen and not _is_library(value.__module__ or ""):
            seen.add(id(value))
            yield from _function_dependencies(value, seen)
    elif isinstance(value, ModuleType):
        yield value.__name__
        for name in () if _is_library(value.__name__) else names:
            rest = tuple(other for other in names if other != name)
            if name in vars(value):
                yield from _dependencies(vars(value)[name], seen, rest)
    elif isinstance(value, tuple):
        yield getattr(value, "_fields", len(value))
        for item in value:
            yield from _dependencies(item, seen)
    elif isinstance(value, np.ndarray):
        yield value.dtype, value.shape, hashlib.sha256(value.tobytes()).digest()
    elif isinstance(value, CodeType):
        yield value.co_code, value.co_names
        yield from _dependencies(value.co_consts, seen)
    elif isinstance(value, type):
        members = getattr(value, "__members__", None)  # of an enumeration
        yield value.__qualname__, getattr(value, "_fields", None), members
    elif isinstance(value, frozenset):
        yield sorted(map(repr, value))
    else:
        yield text if " at 0x" not in (text := repr(value)) else type(value).__name__


def _function_dependencies(function: FunctionType, seen: set[int]) -> Iterator[object]:
    code, names = function.__code__, tuple(dict.fromkeys(_names(function.__code__)))
    # The whole file is included because it holds the options of the function's decorator.
    yield _file_digest(code.co_filename)
    cells = [cell.cell_contents for cell in function.__closure__ or ()]
    named = [function.__globals__[name] for name in names if name in function.__globals__]
    for value in (code, function.__defaults__, *cells, *named):
        yield from _dependencies(value, seen, names)


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _is_library(module: str) -> bool:
    return module.partition(".")[0] in _LIBRARIES


@cache
def _file_digest(file: str) -> str:
    with suppress(OSError):
        compiler = [Path(__file__).with_name(name) for name in ("jit.py", "lean_compiler.py")]
        return _digest([path.read_bytes() for path in (Path(file), *compiler)])
    return ""


def _digest(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:16]
