"""Open a file of any format for its reader, and put the file's name before every error."""

import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO

from sscbench.data.readers.arrays.hdf5 import hdf5_variables
from sscbench.data.readers.arrays.matlab import matlab_variables
from sscbench.data.readers.arrays.matrix_market import matrix_market_variables
from sscbench.data.readers.arrays.numpy_files import npy_variables, npz_variables
from sscbench.data.readers.arrays.octave import octave_variables
from sscbench.data.readers.arrays.variables import Variables
from sscbench.data.readers.formats import Format, recognise
from sscbench.data.readers.reading import damage_of
from sscbench.data.readers.streams import UNPACKING_ERRORS, is_compressed, open_bytes
from sscbench.errors import InputError
from sscbench.host.units import format_size

_BINARY_ARRAYS: dict[Format, Callable[[IO[bytes]], Variables]] = {
    Format.NPY: npy_variables,
    Format.NPZ: npz_variables,
    Format.MATLAB: matlab_variables,
    Format.HDF5: hdf5_variables,
}
_TEXT_ARRAYS: dict[Format, Callable[[Path], Variables]] = {
    Format.OCTAVE: octave_variables,
    Format.MATRIX_MARKET: matrix_market_variables,
}
#: The formats that `variables_of` takes.
ARRAY_FORMATS = (*_BINARY_ARRAYS, *_TEXT_ARRAYS)
# These are unpacked as they are read. The others need a file that they can move about in.
_READ_IN_ORDER = (Format.TEXT, Format.LIBSVM, Format.ARFF)
_BYTES_AT_ONCE = 2**20


@contextmanager
def blamed(path: Path) -> Iterator[None]:
    """Start each error within the block with the file's name."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{path.name}: {error}") from None
    except UNPACKING_ERRORS as error:
        if reason := getattr(error, "strerror", None):
            raise InputError(f"{path.name}: cannot read it ({reason}). Check the file.") from None
        raise InputError(f"{path.name}: it is damaged ({error}). Save or copy it again.") from None


def opened(path: Path, memory_limit: int, files: ExitStack) -> tuple[Path, Format]:
    """Return a path that can be read any number of times while `files` is open, and its format.

    A pipe gives each byte only once, so it is copied to a temporary file first. So is a name such
    as /dev/stdin, whose readers may share one position.
    """
    if not path.is_dir() and (not path.is_file() or path.parent in (Path("/dev"), Path("/dev/fd"))):
        with path.open("rb") as pipe:
            path = _copied(pipe, path.name, memory_limit, files)
    form = recognise(path)
    if form in _READ_IN_ORDER or path.is_dir() or not is_compressed(path):
        return path, form
    with open_bytes(path) as packed:
        plain = _copied(packed, path.stem, memory_limit, files)
    # The copy has shown that this text fits, and the names of its rows may lie beside the original.
    return path if form in _TEXT_ARRAYS else plain, form


def _copied(stream: IO[bytes], name: str, memory_limit: int, files: ExitStack) -> Path:
    copy = Path(files.enter_context(tempfile.TemporaryDirectory()), name)
    with copy.open("wb") as out:
        while out.write(stream.read(_BYTES_AT_ONCE)):
            if out.tell() > memory_limit:
                raise InputError(
                    f"its content is over the memory limit of {format_size(memory_limit)}. "
                    "Raise --memory-limit, or save it as a plain file."
                )
    return copy


def variables_of(path: Path, form: Format, files: ExitStack) -> Variables:
    """List the arrays of a file in one of the `ARRAY_FORMATS`. They load while `files` is open."""
    stream = files.enter_context(path.open("rb"))
    with damage_of(form):
        return _TEXT_ARRAYS[form](path) if form in _TEXT_ARRAYS else _BINARY_ARRAYS[form](stream)
