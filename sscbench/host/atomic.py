"""Write files so that readers see all of one or none of it."""

import io
import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any


@contextmanager
def atomic_path(target: Path) -> Iterator[Path]:
    """Yield a temporary name, and move it to `target` only if the block succeeds."""
    target.parent.mkdir(parents=True, exist_ok=True)
    partial = target.with_name(f".{target.name}.{uuid.uuid4().hex[:8]}.part")
    try:
        yield partial
        with partial.open("r+b") as written:
            os.fsync(written.fileno())
        partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)


@contextmanager
def atomic_hdf5(target: Path, **options: Any) -> Iterator[Any]:
    """Yield a new HDF5 file. It is made in memory, as a full disk would crash the library."""
    import h5py

    with h5py.File(image := io.BytesIO(), "w", **options) as file:
        yield file
    with atomic_path(target) as partial:
        partial.write_bytes(image.getbuffer())
