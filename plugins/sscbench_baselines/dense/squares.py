"""What the methods that hold N×N matrices have in common. They work a block of rows at a time."""

import numpy as np

from sscbench import Context
from sscbench.arrays import FloatArray
from sscbench.numerics import blocks_of

_BLOCK_ROWS = 384


def reserve_square_arrays(count: int, X: FloatArray, context: Context) -> None:
    """End the run as M at once unless `count` N×N arrays fit, with the blocks worked on."""
    n, n_features = X.shape
    spare_rows = 4 * min(_BLOCK_ROWS * context.threads, n) + 4 * n_features
    arrays = f"{count} dense {n} × {n} array{'s' * (count > 1)}"
    context.require_memory(8 * n * (count * n + spare_rows), arrays)


def row_blocks(n_samples: int) -> list[slice]:
    """An even number of equal blocks: large enough for BLAS, and the same for any thread count."""
    n_blocks = 2 * -(-n_samples // (2 * _BLOCK_ROWS)) if n_samples > 200 else 1
    return blocks_of(n_samples, -(-n_samples // n_blocks))


def times(block: FloatArray, X: FloatArray) -> FloatArray:
    """`block @ X`, as a sparse product once the iterates have become sparse."""
    from scipy.sparse import csr_array

    if X.shape[1] < 128 or np.count_nonzero(is_nonzero := block != 0) > 0.04 * block.size:
        return block @ X
    places = np.flatnonzero(is_nonzero)
    entries = (block.ravel()[places], np.divmod(places, block.shape[1]))
    return np.asarray(csr_array(entries, shape=block.shape) @ X)
