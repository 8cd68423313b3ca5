"""Lay a graph out in a few dimensions, so that linked samples lie close and all others apart.

This is the descent of UMAP (McInnes, Healy and Melville, 2018), with the similarity
1 / (1 + 2·d^1.5) of two points at distance d. umap-learn has it too, but compiles for about 13
seconds in every process.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.typing import NDArray
from scipy import sparse

from sscbench.api.context import Context
from sscbench.arrays import FloatArray, IntArray, Matrix
from sscbench.numerics.jit import loop_kernel

# The points have this many coordinates, which fill a vector register or two.
_N_DIMENSIONS = 16
# The starting points have this root mean square distance from their centre.
_START_RADIUS = 5
# For each pull along a link, its head is pushed from this many random points.
_N_PUSHES = 5
# No push is longer than this, before it is scaled by the falling learning rate.
_MAX_PUSH = 4
_POINT = ir.VectorType(ir.FloatType(), _N_DIMENSIONS)


def lay_out(weights: Matrix, start: FloatArray, n_epochs: int, context: Context) -> FloatArray:
    """Return a point for each sample. It starts from the principal components of `start`."""
    random, centred = context.random_state, start - start.mean(axis=0)
    leading = centred @ np.linalg.eigh(centred.T @ centred)[1][:, -_N_DIMENSIONS:]
    leading *= _START_RADIUS / (np.sqrt(np.vecdot(leading, leading).mean()) or 1.0)
    points = 1e-3 * random.randn(len(start), _N_DIMENSIONS).astype(np.float32)
    points[:, : leading.shape[1]] += leading
    links = _link_strengths(sparse.csr_array(weights))
    # In random order a step seldom waits for the one before, so the processor overlaps them.
    order = random.permutation(np.flatnonzero(links.data * n_epochs >= 1))
    heads, tails = (ends[order].astype(np.int64) for ends in links.coords)
    strengths = links.data[order].astype(np.float32)
    for epoch in range(n_epochs):
        # A link of strength s pulls in a share s of the epochs.
        due = np.flatnonzero(np.floor((epoch + 1) * strengths) > epoch * strengths)
        _descend(points, heads[due], tails[due], 1 - epoch / n_epochs, random.randint(2**31))
    return points.astype(np.float64)


def _link_strengths(weights: Matrix) -> Matrix:
    """Scale each row's largest weight to 1, and keep a link as far as either end holds it."""
    peaks = weights.max(axis=1).toarray().ravel()
    rows = sparse.diags_array(1 / np.where(peaks > 0, peaks, 1)) @ weights
    return (rows + rows.T - rows * rows.T).tocoo()


@loop_kernel
def _descend(
    points: NDArray[np.float32], heads: IntArray, tails: IntArray, rate: float, state: int
) -> None:
    """One epoch, in place. `state` seeds the draws."""
    one, two, speed = np.float32(1), np.float32(2), np.float32(rate)
    for link in range(len(heads)):
        square = _squared_distance(points, heads[link], tails[link]) + np.float32(1e-9)
        step = np.float32(-3) * speed / (np.sqrt(np.sqrt(square)) + two * square)
        _move(points, heads[link], tails[link], step, step)
        for turn in range(1, _N_PUSHES + 1):
            state = (state * 1103515245 + 12345) & 0x7FFFFFFF
            head = heads[link - turn * len(heads) // (_N_PUSHES + 1)]
            other = (state * len(points)) >> 31
            square = _squared_distance(points, head, other) + np.float32(1e-3)
            distance = np.sqrt(square)
            divisor = square * (one + two * distance * np.sqrt(distance)) / np.float32(1.5)
            _move(points, head, other, speed / max(divisor, distance / np.float32(_MAX_PUSH)), 0)


def _rows(context: Any, builder: Any, signature: Any, arguments: Any) -> tuple[list[Any], Any]:
    """The addresses of two rows of the points, and their difference. numba would not vectorise."""
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    first = builder.bitcast(data, _POINT.as_pointer())
    rows = [builder.gep(first, [index]) for index in arguments[1:3]]
    return rows, builder.fsub(*(builder.load(row, align=4) for row in rows))


@intrinsic  # type: ignore[untyped-decorator]
def _squared_distance(_: Any, points: Any, a: Any, b: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        gap, kind = _rows(context, builder, signature, arguments)[1], ir.FloatType()
        name = f"llvm.vector.reduce.fadd.v{_N_DIMENSIONS}f32"
        add = cgutils.get_or_insert_function(
            builder.module, ir.FunctionType(kind, [kind, _POINT]), name
        )
        return builder.call(add, [kind(0), builder.fmul(gap, gap)], fastmath=("reassoc",))

    return types.float32(points, types.int64, types.int64), generate


@intrinsic  # type: ignore[untyped-decorator]
def _move(_: Any, points: Any, a: Any, b: Any, step_a: Any, step_b: Any) -> Any:
    """Move each of two points away from the other, by its step times their difference."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        rows, gap = _rows(context, builder, signature, arguments)
        everywhere = ir.VectorType(ir.IntType(32), _N_DIMENSIONS)(None)
        for row, step, add in zip(rows, arguments[3:], (builder.fadd, builder.fsub), strict=True):
            steps = builder.insert_element(_POINT(None), step, ir.IntType(32)(0))
            shift = builder.fmul(builder.shuffle_vector(steps, steps, everywhere), gap)
            builder.store(add(builder.load(row, align=4), shift), row, align=4)

    return types.void(points, types.int64, types.int64, types.float32, types.float32), generate
