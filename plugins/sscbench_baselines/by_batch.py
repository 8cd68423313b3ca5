"""What the methods that work sample by sample have in common."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from sscbench import AffinityBuilder, Context
from sscbench.arrays import IntArray, Matrix

if TYPE_CHECKING:
    from sscbench.numerics import SparseRows


class ScanningBuilder(AffinityBuilder):
    """A method that uses a `Scanner` to find the samples most correlated with each sample."""

    def warm_up(self, context: Context) -> None:
        from sscbench.numerics import Scanner

        Scanner.warm_up(context)
        self.build(np.eye(4) / 2 + 0.2, context)


def rows_by_batch(
    compute: Callable[[IntArray], SparseRows], batches: list[IntArray], n: int, context: Context
) -> Matrix:
    """Compute the batches' rows on all cores, and join them into an n × n sparse matrix."""
    from sscbench.numerics import SparseRows, map_blocks

    parts = map_blocks(compute, batches, context)
    return SparseRows.assemble(list(zip(batches, parts, strict=True)), n)
