"""Keep each picture's features, so that an interrupted run or another subset need not redo them."""

import sqlite3
import warnings
from contextlib import closing
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sscbench import SscbenchWarning, cache_folder

# Another process holds the lock only while it writes one batch.
_SECONDS_TO_WAIT = 30
_SCHEMA = "CREATE TABLE IF NOT EXISTS features (key PRIMARY KEY, vector)"


class FeatureCache:
    """Vectors of float32 by key, in SQLite. If that fails, it warns once and keeps nothing."""

    def __init__(self) -> None:
        self._path, self._works = cache_folder() / "features.sqlite", True

    def get(self, keys: list[bytes]) -> dict[bytes, NDArray[Any]]:
        """The vectors of those keys that it has."""
        rows = self._run("SELECT key, vector FROM features WHERE key = ?", [(key,) for key in keys])
        return {key: np.frombuffer(vector, "<f4") for key, vector in rows}

    def add(self, vectors: dict[bytes, NDArray[Any]]) -> None:
        """Store them at once."""
        rows = [(key, vector.astype("<f4").tobytes()) for key, vector in vectors.items()]
        self._run("INSERT OR IGNORE INTO features VALUES (?, ?)", rows)

    def _run(self, statement: str, rows: list[Any]) -> list[Any]:
        try:
            if self._works:
                self._path.parent.mkdir(parents=True, exist_ok=True)
                self._path.touch(0o600)
                self._path.chmod(0o600)  # the pictures may be private
                with closing(sqlite3.connect(self._path, timeout=_SECONDS_TO_WAIT)) as db, db:
                    db.execute(_SCHEMA)
                    return [found for row in rows for found in db.execute(statement, row)]
        except (OSError, sqlite3.Error) as error:
            self._works = False
            warnings.warn(
                f"Cannot cache features in {self._path} ({error}). Remove that file, or set "
                "SSCBENCH_CACHE to a writable folder.",
                SscbenchWarning,
                stacklevel=2,
            )
        return []
