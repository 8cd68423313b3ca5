"""Atoms and queries in the microkernel's layout, with a bound on what rounding can do."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sscbench.api.context import Context
from sscbench.arrays import FloatArray, IntArray
from sscbench.numerics.jit import loop_kernel
from sscbench.numerics.scan.microkernel import (
    FLOAT32,
    FLOAT64,
    INT16,
    PANEL,
    QUERIES_PER_STEP,
    multiply_float32,
    multiply_float64,
    multiply_int16,
)
from sscbench.numerics.threads import blocks_of, map_blocks

#: The most atoms in a tile. It must be a multiple of every panel width.
TILE = 384
# Rows of at most unit norm are multiplied by this, the largest 16-bit integer. An inner product of
# two then fits 32 bits.
_INT16_SCALE = 32767.0


class PackedAtoms(NamedTuple):
    """Tile t fills the `sizes[t]` places from `starts[t]`; `ids` gives each place's atom."""

    words: NDArray[np.int32]
    ids: IntArray
    starts: IntArray
    sizes: IntArray
    precision: int
    #: Turns the microkernel's sums into inner products.
    scale: float


def pack_atoms(
    atoms: FloatArray, longest: float, tiles: list[IntArray], precision: int, context: Context
) -> tuple[PackedAtoms, float]:
    """Pack atoms of norm at most `longest`, tile by tile.

    Also returns a bound on the error that rounding adds to a product with a unit query.
    """
    sizes = np.array([len(tile) for tile in tiles])
    padded = -(-sizes // PANEL) * PANEL
    starts = np.cumsum(padded) - padded
    ids = np.full(padded.sum(), -1)
    for start, tile in zip(starts, tiles, strict=True):
        ids[start : start + len(tile)] = tile
    n_words = _words_per_row(atoms.shape[1], precision)
    words = aligned_words(len(ids) * n_words).reshape(len(ids), n_words)
    width = PANEL // 2 if precision == FLOAT64 else PANEL

    def pack(places: slice) -> float:
        chosen = ids[places]
        rows, errors = _encode(atoms, chosen, 1 / longest, precision)
        elements = rows.view(np.int64) if precision == FLOAT64 else rows
        panels = elements.reshape(-1, width, elements.shape[1]).transpose(0, 2, 1)
        words[places].view(elements.dtype).reshape(panels.shape)[...] = panels
        return float(errors.max())

    error = max(map_blocks(pack, blocks_of(len(ids), 16 * PANEL), context, stage=None))
    scale = longest / _INT16_SCALE**2 if precision == INT16 else longest
    packed = PackedAtoms(words, ids, starts, sizes, precision, scale)
    return packed, longest * (error + rounding_bound(atoms.shape[1], precision))


def pack_queries(queries: FloatArray, precision: int) -> tuple[NDArray[np.int32], FloatArray]:
    """Encode rows of at most unit norm. Also return the length of each one's rounding error."""
    return _encode(queries, np.arange(len(queries)), 1.0, precision)


def rounding_bound(n_features: int, precision: int) -> float:
    """What floating-point sums add to the error of a product of unit vectors."""
    # Integer sums are exact, but the float64 check that they are compared with is not.
    return (n_features + 4) * (2.0**-24 if precision == FLOAT32 else 2.0**-52) * 1.01


def _words_per_row(n_features: int, precision: int) -> int:
    return {INT16: (n_features + 1) // 2, FLOAT32: n_features, FLOAT64: 2 * n_features}[precision]


def aligned_words(count: int) -> NDArray[np.int32]:
    """Allocate 32-bit words from the start of a cache line. A vector across two loads slower."""
    room = np.empty(count + 16, dtype=np.int32)
    skip = -room.ctypes.data % 64 // 4
    return room[skip : skip + count]


def _encode(
    source: FloatArray, rows: IntArray, factor: float, precision: int
) -> tuple[NDArray[np.int32], FloatArray]:
    words = np.zeros((len(rows), _words_per_row(source.shape[1], precision)), dtype=np.int32)
    errors = np.zeros(len(rows))  # for floats, `rounding_bound` covers them
    if precision == INT16:
        _quantise(source, rows, factor * _INT16_SCALE, words.view(np.int16), errors)
    else:
        floats: NDArray[Any] = words.view(np.float32 if precision == FLOAT32 else np.float64)
        np.multiply(source[rows], factor, out=floats, casting="same_kind")
    return words, errors


@loop_kernel
def _quantise(
    source: FloatArray, rows: IntArray, factor: float, out: NDArray[np.int16], errors: FloatArray
) -> None:
    for place in range(len(rows)):
        row, error = rows[place], 0.0
        for j in range(source.shape[1]):
            scaled = source[row, j] * factor
            rounded = np.rint(scaled)
            out[place, j] = np.int32(rounded)
            error += (scaled - rounded) * (scaled - rounded)
        # The 1% covers the product of the two factors' errors.
        errors[place] = 1.01 * np.sqrt(error) / _INT16_SCALE


def scan_buffers(n_queries: int) -> tuple[IntArray, FloatArray]:
    """Allocate the arguments `chosen` and `out` of `multiply_tile`."""
    rows = n_queries + QUERIES_PER_STEP
    return np.zeros(rows, dtype=np.int64), np.empty((rows, TILE))


@loop_kernel
def multiply_tile(
    packed: PackedAtoms,
    tile: int,
    queries: NDArray[np.int32],
    chosen: IntArray,
    count: int,
    out: FloatArray,
) -> None:
    """out[i] = the products of query `chosen[i]` with the tile's atoms, for i < count.

    `chosen` and `out` need `QUERIES_PER_STEP` spare rows, and `chosen` only valid indices.
    """
    n_words, precision, scale = queries.shape[1], packed.precision, packed.scale
    width = PANEL // 2 if precision == FLOAT64 else PANEL
    for column in range(0, packed.sizes[tile], width):
        panel = packed.words.ctypes.data + 4 * n_words * (packed.starts[tile] + column)
        for first in range(0, count, QUERIES_PER_STEP):
            rows = chosen.ctypes.data + 8 * first
            place = out.ctypes.data + 8 * (first * TILE + column)
            if precision == INT16:
                multiply_int16(panel, queries.ctypes.data, rows, place, n_words, TILE, scale)
            elif precision == FLOAT32:
                multiply_float32(panel, queries.ctypes.data, rows, place, n_words, TILE, scale)
            else:
                multiply_float64(panel, queries.ctypes.data, rows, place, n_words, TILE, scale)
