"""From a dataset's spec or a file's path to checked arrays with a digest."""

from __future__ import annotations

import hashlib
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from sscbench.api.context import Context
from sscbench.api.kinds import Data
from sscbench.api.parameters import complete_values, parameters_of
from sscbench.api.sources import data_folder, find_local
from sscbench.api.spec import Grid, Spec, parse_grid
from sscbench.arrays import Matrix
from sscbench.data.cut import Cut
from sscbench.data.readers.files import files_read, read_file
from sscbench.data.readers.reading import ReadOptions
from sscbench.errors import InputError, PluginError, UnavailableError
from sscbench.numerics.samples import as_samples, dense, is_mostly_zero
from sscbench.numerics.threads import blocks_of
from sscbench.registry import Entry, Registry


@dataclass(frozen=True)
class DatasetChoice:
    """A dataset with every parameter settled: a plugin's entry, or else a file's path."""

    origin: Entry | Path
    params: Mapping[str, Any]
    cut: Cut
    #: The name with every parameter that differs from its default, as tables show it.
    label: str
    #: Of options that were typed in vain, and have been dropped.
    warnings: Sequence[str] = ()

    @property
    def preset(self) -> str | None:
        """The name under which methods keep their settings for it."""
        return self.origin.name if isinstance(self.origin, Entry) else None

    @property
    def name(self) -> str:
        """The bare name. A cut never goes by the plain one."""
        return self.origin.name + ("" if self.cut.is_whole else "-cut")

    def inputs(self, context: Context) -> list[Path]:
        """The files on this machine that it may be read from."""
        if isinstance(self.origin, Path):
            return files_read(self.origin, ReadOptions(**self.params))
        found = [find_local(file, context) for file in getattr(self.origin.cls, "files", ())]
        if root := data_folder(context):
            found += (root / self.origin.name).rglob("*")
        return [path for path in found if path is not None]


@dataclass(frozen=True, eq=False)
class LoadedDataset:
    """Float64 samples and classes numbered from 0; several problems for a collection."""

    problems: list[Data]
    is_collection: bool
    digest: str


def parse_dataset(text: str, folder: Path = Path()) -> Grid:
    """Read `name[...]` or `path[...]`, where the path may hold brackets of its own."""
    if _exists(folder / text):
        return Grid(text)
    options = re.search(r"\[\s*\w+\s*=.*\]$", text)
    if options is None:
        return Grid(text) if re.search(r"[./\\]", text) else parse_grid(text)
    return Grid(text[: options.start()], parse_grid("dataset" + options[0]).axes)


def resolve_dataset(spec: Spec, registry: Registry, folder: Path = Path()) -> DatasetChoice:
    """Check a spec in full. A registered name wins over a file; `./name` is always a file."""
    path = folder / spec.name
    with suppress(RuntimeError, ValueError):  # ~name may be no user's home
        path = folder / Path(spec.name).expanduser()
    is_registered = any(entry.name == spec.name for entry in registry.entries("dataset"))
    origin: Entry | Path
    if is_registered or not (_exists(path) or re.search(r"[./\\]", spec.name)):
        origin = registry.entry("dataset", spec.name)
        own = origin.parameters
    elif _exists(path):
        origin, own = path.absolute(), parameters_of(ReadOptions)
    else:
        raise InputError(f"There is no file or folder at {path}. Check the path.")
    shared = {name: p for name, p in parameters_of(Cut).items() if name not in own}
    values, warnings = complete_values(own | shared, spec.params, origin.name), []
    if "cut_seed" in shared.keys() & spec.params and values.get("samples") is None:
        warnings.append(f"{origin.name}: cut_seed has no effect without samples=.")
        values["cut_seed"] = Cut.cut_seed
    params = {name: values[name] for name in own}
    if isinstance(origin, Entry):
        origin.cls(**params).check()
    changed = {k: v for k, v in values.items() if v != (own | shared)[k].default}
    cut = Cut(**{name: values[name] for name in shared})
    return DatasetChoice(origin, params, cut, str(Spec(origin.name, changed)), warnings)


def load_dataset(choice: DatasetChoice, context: Context) -> LoadedDataset:
    """Load, check and cut. A file is reported in one line."""
    origin = choice.origin
    if isinstance(origin, Path):
        loaded: Data | Sequence[Data] = _read_and_report(origin, choice.params, context)
    else:
        if reason := origin.unavailable():
            raise UnavailableError(f"Dataset {origin.name} {reason}")
        loaded = checked_problems(origin.cls(**choice.params).load(context), origin.name)
    cut = [
        choice.cut.apply(data, context)
        for data in ([loaded] if isinstance(loaded, Data) else loaded)
    ]
    problems = [
        data if data.y is None else replace(data, y=np.unique(data.y, return_inverse=True)[1])
        for data in cut
    ]
    return LoadedDataset(problems, not isinstance(loaded, Data), content_digest(problems))


def checked_problems(loaded: object, name: str) -> Data | list[Data]:
    """Check what a dataset plugin returned, and blame it by name."""
    parts: list[Any] = list(loaded) if isinstance(loaded, list | tuple) else [loaded]
    if not parts or not all(isinstance(part, Data) for part in parts):
        raise PluginError(f"Dataset {name} must return a sscbench.Data, or a list of them.")
    try:
        checked = [_checked(part) for part in parts]
    except InputError as error:
        raise PluginError(f"Dataset {name}: {error}") from None
    return checked[0] if isinstance(loaded, Data) else checked


def content_digest(problems: Sequence[Data]) -> str:
    """SHA-256 of the values and the classes, whatever file they came in."""
    digest = hashlib.sha256()
    for data in problems:
        digest.update(repr((data.name, data.group, data.X.shape)).encode())
        for part in _canonical_parts(data.X):
            digest.update(part.data)
        if data.y is not None:
            digest.update(np.unique(data.y, return_inverse=True)[1].astype("<i8").data)
    return digest.hexdigest()


def _canonical_parts(X: Matrix) -> Iterator[NDArray[Any]]:
    """The same for dense and sparse. Only large matrices of mostly zeros go by their nonzeros."""
    if X.shape[0] * X.shape[1] > 2**24 and is_mostly_zero(X):
        X = sparse.csr_array(X)
        yield from (X.indptr.astype("<i8"), X.indices.astype("<i8"), X.data.astype("<f8"))
    else:
        for rows in blocks_of(X.shape[0], max(1, 2**22 // X.shape[1])):
            yield np.ascontiguousarray(dense(X[rows]), dtype="<f8")


def _read_and_report(path: Path, params: Mapping[str, Any], context: Context) -> Data:
    reading = read_file(path, ReadOptions(**params), context.memory_ceiling)
    try:
        data = _checked(Data(reading.X, reading.y))
    except InputError as error:
        raise InputError(f"{path.name}: {error}") from None
    classes = "no labels" if data.y is None else _describe_classes(data.y)
    size = f"{data.X.shape[0]} samples × {data.X.shape[1]} features, {classes}"
    context.notify("; ".join([f"Read {path.name}: {size}", *reading.remarks]) + ".")
    return data


def _describe_classes(y: NDArray[Any]) -> str:
    labels, sizes = np.unique(y, return_counts=True)
    # A misspelt label makes a class of its own, and so asks for one cluster too many.
    lone = [repr(str(label)) for label in labels[sizes == 1]]
    return (
        f"{len(labels)} classes"
        + f" ({len(lone)} with one sample: {', '.join(lone[:3])})" * bool(lone)
    )


def _checked(data: Data) -> Data:
    X = as_samples(data.X, copy=False)
    if data.y is None:
        return replace(data, X=X)
    y = np.ravel(data.y)
    y = y.astype(str) if y.dtype.kind == "O" else y
    if len(y) != X.shape[0]:
        raise InputError(f"There are {len(y)} labels for {X.shape[0]} samples. Give one for each.")
    if y.dtype.kind == "f" and np.isnan(y).any():
        row = int(np.isnan(y).argmax())
        raise InputError(f"The label of row {row} (counted from 0) is NaN. Fill it in.")
    return replace(data, X=X, y=y)


def _exists(path: Path) -> bool:
    try:
        return path.exists()
    except OSError:  # a spec too long to be a file name
        return False
