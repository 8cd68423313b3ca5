"""The unit of speed: the time NumPy needs for all of X·Xᵀ in float32, in tiles, on all cores."""

import time

import numpy as np

TILE_ROWS, TILE_COLUMNS = 2048, 4096


def sweep_seconds(X, budget=3.0):
    """Time bands of rows for about `budget` seconds, and extrapolate from the fastest."""
    right = X.astype(np.float32)
    # A copy, so that NumPy takes the general product and not the symmetric one.
    band = right[:TILE_ROWS].copy()
    out = np.empty(len(band) * TILE_COLUMNS, dtype=np.float32)
    times = []
    while len(times) < 3 or sum(times) < budget:
        start = time.perf_counter()
        for first in range(0, len(right), TILE_COLUMNS):
            tile = right[first : first + TILE_COLUMNS]
            np.matmul(band, tile.T, out=out[: len(band) * len(tile)].reshape(len(band), -1))
        times.append(time.perf_counter() - start)
    return min(times) * len(right) / len(band)
