"""Open the published files, and tell whether they are the known copies."""

import hashlib
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from importlib import resources
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from sscbench import Context, Data, Dataset, InputError, PictureShape, SscbenchWarning
from sscbench.data import SourceFile, fetch, read_file

NO_KNOWN_LICENCE = "none known; do not redistribute"


def github_file(repository: str, commit: str, path: str) -> str:
    """The address of a file at a fixed commit."""
    return f"https://raw.githubusercontent.com/{repository}/{commit}/{path.replace(' ', '%20')}"


def deng_cai_mirrors(name: str) -> tuple[str, ...]:
    """Public copies of one of Deng Cai's .mat files."""
    repository, commit = (
        "Deep-subspace-clustering-networks",
        "4aa83542b8832c2b4586a53aee2c351bc8faf5c0",
    )
    owners = ("panji1990", "panji530")
    return tuple(github_file(f"{owner}/{repository}", commit, f"Data/{name}") for owner in owners)


def on_github(folder: str, repository: str, commit: str, path: str, sha256: str) -> SourceFile:
    """A file of a repository, which is kept in the dataset's `folder` under its own name."""
    address = github_file(repository, commit, path)
    return SourceFile(folder, path.rpartition("/")[2], (address,), f"sha256:{sha256}")


def listed_checksums(dataset: str) -> dict[str, str]:
    """The SHA-256 of each part of a collection, by name, from the list beside its code."""
    lines = (resources.files(__package__) / f"{dataset}.sha256").read_text().splitlines()
    return {name: sha256 for sha256, name in map(str.split, lines)}


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Turn the errors from reading a damaged file into an `InputError` that says to replace it."""
    from scipy.io.matlab import MatReadError

    damage = (OSError, EOFError, ValueError, LookupError, NotImplementedError)
    try:
        yield
    except (*damage, MatReadError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(
            f"Cannot read {path} ({type(error).__name__}: {error}). Replace it with a whole copy."
        ) from None


def warn_unless_known(values: NDArray[Any], sha256: str, path: Path) -> None:
    """Warn when a file's values differ from those the published figures were measured on."""
    digest = hashlib.sha256(np.ascontiguousarray(values).data).hexdigest()
    if digest != sha256:
        warnings.warn(
            f"{path.name} differs from the known copy: its values have SHA-256 {digest}. "
            "It is used as it is, and its figures may not be comparable with others'.",
            SscbenchWarning,
            stacklevel=2,
        )


class FileDataset(Dataset):
    """A dataset that `read_file` reads. A subclass sets class attributes, and rarely needs code."""

    licence = NO_KNOWN_LICENCE
    #: The options for `read_file`.
    options: ClassVar[dict[str, str | bool]] = {}
    #: The checksum of the known copy's samples as float64 rows, with zeros for missing entries.
    #: For a sparse matrix, it covers the stored entries, row by row.
    values_sha256: ClassVar[str]
    picture_shape: ClassVar[PictureShape | None] = None

    def load(self, context: Context) -> Data:
        paths = [fetch(file, context).absolute() for file in self.files]
        data = self.read(paths, context)
        values = data.X if isinstance(data.X, np.ndarray) else data.X.data
        warn_unless_known(np.nan_to_num(values), self.values_sha256, paths[0])
        return replace(data, picture_shape=self.picture_shape)

    def read(self, paths: list[Path], context: Context) -> Data:
        """The samples and labels in the `files`, which are at those paths."""
        return self.read_one(paths[0], context)

    def read_one(self, path: Path, context: Context, **options: Any) -> Data:
        """One file, read with the dataset's options and these."""
        options = {"memory_limit": context.memory_limit, **self.options, **options}
        return read_file(path, keep_missing=True, **options)


class MatDataset(FileDataset):
    """A dataset in one .mat file, or in two if the labels have a file of their own."""

    #: The variables with the samples and with the labels, as `read_file` takes them.
    variables: ClassVar[tuple[str, str]] = ("fea", "gnd")
    #: Whether the first of those names several views.
    has_views: ClassVar[bool] = False

    def read(self, paths: list[Path], context: Context) -> Data:
        samples = {"views" if self.has_views else "features": self.variables[0]}
        labels = paths[1] if paths[1:] else self.variables[1]
        return self.read_one(paths[0], context, labels=labels, **samples)
