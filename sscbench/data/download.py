"""Download and verify the source files that are not on this machine."""

import hashlib
import time
from pathlib import Path

from sscbench.api.context import Context
from sscbench.api.sources import SourceFile, data_folder, download_path, find_local, is_offline
from sscbench.errors import InputError
from sscbench.host.atomic import atomic_path

__all__ = ["SourceFile", "fetch", "find_local"]

# A server that sends nothing for this long has stalled. A slow one still sends something.
_TIMEOUT_SECONDS = 15
# With the pauses below, a mirror that is down costs a second and a half before the next is tried.
_ATTEMPTS = 3
_FIRST_PAUSE_SECONDS = 0.5
# If a server asks for a longer pause than this, the next mirror is the quicker way.
_LONGEST_PAUSE_SECONDS = 30
# HTTP defines these as passing: a timeout, too many requests, and faults of the server or a proxy.
_PASSING_STATUSES = (408, 429, 500, 502, 503, 504)
# This moves the progress bar several times a second on an ordinary line.
_CHUNK_BYTES = 2**18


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
                failures.append(f"{url}: {getattr(error, 'reason', None) or error}")
    root = data_folder(context)
    where = root / file.folder if root else "a folder, and point SSCBENCH_DATA or --data-dir at it"
    reason = "could not be downloaded" if file.urls else "has no verified download"
    summary = f"{file.name} is not here and {reason}. Put it in {where}."
    raise InputError("\n  ".join([summary, *failures]))


def _download_with_retries(url: str, file: SourceFile, context: Context) -> Path:
    """Try again after a fault that may pass, and wait twice as long each time."""
    from http.client import HTTPException

    for attempt in range(_ATTEMPTS - 1):
        try:
            return _download(url, file, context)
        except (OSError, HTTPException) as error:
            pause = max(_FIRST_PAUSE_SECONDS * 2**attempt, _pause_asked_for(error))
            if not _may_pass(error) or pause > _LONGEST_PAUSE_SECONDS:
                raise
            reason = getattr(error, "reason", None) or error
            context.notify(f"The download of {file.name} broke off ({reason}). Trying again.")
            time.sleep(pause)
    return _download(url, file, context)


def _may_pass(error: object) -> bool:
    """A busy server or a broken line may recover. A refusal or a bad certificate will not."""
    import socket
    import ssl
    from http.client import BadStatusLine, IncompleteRead
    from urllib.error import HTTPError, URLError

    if isinstance(error, HTTPError):
        return error.code in _PASSING_STATUSES
    if isinstance(error, URLError):  # It wraps whatever went wrong before the response began.
        return _may_pass(error.reason)
    if isinstance(error, socket.gaierror):
        return error.errno == socket.EAI_AGAIN
    if isinstance(error, ConnectionRefusedError | ssl.SSLCertVerificationError):
        return False
    return isinstance(
        error, TimeoutError | ConnectionError | ssl.SSLError | IncompleteRead | BadStatusLine
    )


def _pause_asked_for(error: Exception) -> float:
    """Return the seconds in the header Retry-After, which may also be a date."""
    from email.utils import mktime_tz, parsedate_tz

    asked = (getattr(error, "headers", None) or {}).get("Retry-After", "").strip()
    if asked.isdecimal():
        return float(asked)
    return mktime_tz(date) - time.time() if (date := parsedate_tz(asked)) else 0.0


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
