"""Keep each picture's features, so that an interrupted run or another subset need not redo them."""

import sqlite3
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from sscbench import SscbenchWarning, cache_folder

# Another process holds the lock only while it writes one batch.
_SECONDS_TO_WAIT = 30


class FeatureCache:
    """Vectors of float32 by key, in SQLite. If that fails, it warns once and keeps nothing."""

    def __enter__(self) -> Self:
        self._path = cache_folder() / "features.sqlite"
        self._database: sqlite3.Connection | None = None
        with self._guarded():
            self._path.parent.mkdir(parents=True, exist_ok=True)
            self._database = sqlite3.connect(self._path, timeout=_SECONDS_TO_WAIT)
            self._database.execute("CREATE TABLE IF NOT EXISTS features (key PRIMARY KEY, vector)")
        return self

    def __exit__(self, *_: object) -> None:
        if self._database is not None:
            self._database.close()
        self._database = None

    def get(self, key: bytes) -> NDArray[Any] | None:
        """The vector, or None."""
        with self._guarded():
            if self._database is not None:
                for (vector,) in self._database.execute(
                    "SELECT vector FROM features WHERE key = ?", [key]
                ).fetchall():
                    return np.frombuffer(vector, "<f4")
        return None

    def add(self, vectors: Mapping[bytes, NDArray[Any]]) -> None:
        """Store them at once."""
        rows = [(key, vector.astype("<f4").tobytes()) for key, vector in vectors.items()]
        with self._guarded():
            if self._database is not None:
                self._database.executemany("INSERT OR IGNORE INTO features VALUES (?, ?)", rows)
                self._database.commit()

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        try:
            yield
        except (OSError, sqlite3.Error) as error:
            self.__exit__()
            warnings.warn(
                f"Cannot cache features in {self._path} ({error}). Remove that file, or set "
                "SSCBENCH_CACHE to a writable folder.",
                SscbenchWarning,
                stacklevel=2,
            )
