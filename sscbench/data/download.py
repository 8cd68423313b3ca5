"""Download and verify the source files that are not on this machine."""

import hashlib
from pathlib import Path

from sscbench.api.context import Context
from sscbench.api.sources import SourceFile, data_folder, download_path, find_local, is_offline
from sscbench.errors import InputError
from sscbench.host.atomic import atomic_path

__all__ = ["SourceFile", "fetch", "find_local"]

_TIMEOUT_SECONDS, _ATTEMPTS = 15, 3
_CHUNK_BYTES = 1 << 18


def fetch(file: SourceFile, context: Context) -> Path:
    """Return the file's path, trying each mirror in turn if it is not here yet."""
    from http.client import HTTPException

    if found := find_local(file, context):
        return found
    failures = []
    if is_offline():
        failures = [f"{url}: not tried, SSCBENCH_OFFLINE is set" for url in file.urls]
    else:
        for url in file.urls:
            try:
                return _download_with_retries(url, file, context)
            except (OSError, HTTPException) as error:
                failures.append(f"{url}: {getattr(error, 'reason', error)}")
    root = data_folder(context)
    where = root / file.folder if root else "a folder, and point SSCBENCH_DATA or --data-dir at it"
    reason = "could not be downloaded" if file.urls else "has no verified download"
    summary = f"{file.name} is not here and {reason}. Put it in {where}."
    raise InputError("\n  ".join([summary, *failures]))


def _download_with_retries(url: str, file: SourceFile, context: Context) -> Path:
    """A transfer that stalls or breaks off may do better next time. A refusal will not."""
    from http.client import IncompleteRead

    for _ in range(_ATTEMPTS - 1):
        try:
            return _download(url, file, context)
        except (TimeoutError, ConnectionError, IncompleteRead) as error:
            context.notify(f"The download of {file.name} broke off ({error}). Trying again.")
    return _download(url, file, context)


def _download(url: str, file: SourceFile, context: Context) -> Path:
    from urllib.request import urlopen

    target = download_path(file)
    with urlopen(url, timeout=_TIMEOUT_SECONDS) as response, atomic_path(target) as partial:
        expected = int(response.headers.get("Content-Length") or 0)
        with partial.open("wb") as out:
            while chunk := response.read(_CHUNK_BYTES):
                out.write(chunk)
                context.progress(out.tell(), expected, f"downloading {file.name}")
            if out.tell() < expected:
                raise ConnectionError(f"truncated after {out.tell()} of {expected} bytes")
        wanted = file.checksum.lower()
        if (found := _checksum(partial, wanted.partition(":")[0])) != wanted:
            raise OSError(f"wrong checksum {found}, expected {wanted}")
    return target


def _checksum(path: Path, kind: str) -> str:
    is_blob = kind == "git"
    start = hashlib.sha1(b"blob %d\0" % path.stat().st_size) if is_blob else hashlib.sha256()
    with path.open("rb") as stream:
        digest = hashlib.file_digest(stream, lambda: start).hexdigest()
    return f"{'git' if is_blob else 'sha256'}:{digest}"
