"""Write files so that readers see all of one or none of it."""

import errno
import io
import os
import stat
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

# File systems allow names of 255 bytes. This leaves room for the marks of a temporary name.
_LONGEST_STEM_BYTES = 200


@contextmanager
def atomic_path(target: Path) -> Iterator[Path]:
    """Yield a temporary name, and move it to `target` only if the block succeeds."""
    target.parent.mkdir(parents=True, exist_ok=True)
    partial = _temporary_name(target)
    try:
        yield partial
        with partial.open("r+b") as written:
            os.fsync(written.fileno())
        partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)


def _temporary_name(target: Path) -> Path:
    stem = os.fsencode(target.name)[:_LONGEST_STEM_BYTES].decode(errors="ignore")
    return target.with_name(f".{stem}.{uuid.uuid4().hex[:8]}.part")


def write_users_file(path: Path, content: bytes) -> None:
    """Write a file that the user named, and keep its links, its owner and its permissions.

    It is replaced in one step if a new file can stand in for it, and otherwise overwritten.
    """
    target = Path(os.path.realpath(path))
    try:
        before = target.stat()
    except FileNotFoundError:
        with atomic_path(target) as partial:
            partial.write_bytes(content)
        return
    if not os.access(target, os.W_OK) or not before.st_mode & 0o222:
        raise PermissionError(errno.EACCES, "it is read-only")
    if before.st_nlink == 1:
        # This fails in a folder that takes no files, for another's file, and for a mounted one.
        try:
            with atomic_path(target) as partial:
                _create_alike(partial, target, before)
                partial.write_bytes(content)
            return
        except OSError as error:
            if error.errno not in (errno.EACCES, errno.EPERM, errno.EBUSY, errno.EROFS):
                raise
    _overwrite(target, content)


def _create_alike(new: Path, old: Path, facts: os.stat_result) -> None:
    """Give an empty file the old one's access rules, before it holds anything private."""
    new.touch(mode=0o600)
    if (new.stat().st_uid, new.stat().st_gid) != (facts.st_uid, facts.st_gid):
        os.chown(new, facts.st_uid, facts.st_gid)
    if hasattr(os, "listxattr"):  # On Linux, these attributes hold the access control lists.
        with suppress(OSError):
            for name in os.listxattr(old):
                os.setxattr(new, name, os.getxattr(old, name))
    new.chmod(stat.S_IMODE(facts.st_mode))


def _overwrite(target: Path, content: bytes) -> None:
    """Claim any further room first, so that a full disk leaves the old content as it was."""
    with target.open("r+b", buffering=0) as file:
        old_size, view = file.seek(0, os.SEEK_END), memoryview(content)
        try:
            _write_all(file, view[old_size:])
        except OSError:
            file.truncate(old_size)
            raise
        file.seek(0)
        _write_all(file, view[:old_size])
        file.truncate(len(content))
        os.fsync(file.fileno())


def _write_all(file: io.FileIO, content: memoryview) -> None:
    while content:
        content = content[file.write(content) :]


@contextmanager
def atomic_hdf5(target: Path, **options: Any) -> Iterator[Any]:
    """Yield a new HDF5 file. It is made in memory, as a full disk would crash the library."""
    import h5py

    with h5py.File(image := io.BytesIO(), "w", **options) as file:
        yield file
    with atomic_path(target) as partial:
        partial.write_bytes(image.getbuffer())
