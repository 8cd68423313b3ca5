"""Open the published files, and tell whether they are the known copies."""

import hashlib
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from sscbench import Context, Data, Dataset, InputError, SscbenchWarning
from sscbench.data import fetch

NO_KNOWN_LICENCE = "none known; do not redistribute"


def github_file(repository: str, commit: str, path: str) -> str:
    """The address of a file at a fixed commit."""
    return f"https://raw.githubusercontent.com/{repository}/{commit}/{path.replace(' ', '%20')}"


def deng_cai_mirror(name: str) -> str:
    """A public copy of one of Deng Cai's .mat files."""
    commit = "4aa83542b8832c2b4586a53aee2c351bc8faf5c0"
    return github_file("panji1990/Deep-subspace-clustering-networks", commit, f"Data/{name}")


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Turn the errors of a damaged source file into advice."""
    from scipy.io.matlab import MatReadError

    damage = (OSError, EOFError, ValueError, LookupError, NotImplementedError)
    try:
        yield
    except (*damage, MatReadError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(
            f"Cannot read {path} ({type(error).__name__}: {error}). Replace it with a whole copy."
        ) from None


def read_mat(path: Path, features: str = "fea", labels: str = "gnd") -> Data:
    """Read a MATLAB file, with samples as rows whichever way it stores them."""
    from scipy.io import loadmat

    with reading(path):
        variables = loadmat(path, variable_names=[features, labels])
        X, y = variables[features], variables[labels].ravel()
    return Data(X if len(X) == len(y) else X.T, y)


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


class MatDataset(Dataset):
    """A dataset that is one .mat file. A subclass only declares it."""

    licence = NO_KNOWN_LICENCE
    #: The variables with the samples and with the labels.
    variables: ClassVar[tuple[str, str]] = ("fea", "gnd")
    values_sha256: ClassVar[str]

    def load(self, context: Context) -> Data:
        path = fetch(self.files[0], context)
        data = read_mat(path, *self.variables)
        warn_unless_known(data.X, self.values_sha256, path)
        return data
