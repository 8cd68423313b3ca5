"""Find the atoms nearest to a subspace, by looking only inside a thin slab around it.

With orthonormal v and w orthogonal to the subspace, an atom x lies at least ‖(v·x, w·x)‖ from it.
So two products rule out all atoms but those in a slab, and a tile's cone rules out most tiles.
"""

import numpy as np
from numpy.typing import NDArray

from sscbench.arrays import FloatArray, IntArray
from sscbench.numerics.jit import loop_kernel
from sscbench.numerics.scan.masks import STRIP, lowest_bit, mask_above
from sscbench.numerics.scan.packing import PackedAtoms, multiply_tile
from sscbench.numerics.scan.search import Search
from sscbench.numerics.scan.selection import ZERO, admit, exact_score, settle


def widest_normals(bases: FloatArray, moments: FloatArray) -> FloatArray:
    """Return unit vectors v and w orthogonal to each basis, along which the atoms vary most.

    They come from a few power iterations on `moments`, the atoms' second moments, and are zero if
    the basis leaves no such direction. `bases` has shape (n, size, n_features). The result has
    shape (2n, n_features), with v and w alternating.
    """
    for phase in range(2):
        normals = _off_span(np.cos(phase + np.arange(len(moments)))[None], bases)
        for _ in range(3):
            normals = _off_span(normals @ moments, bases)
        bases = np.concatenate([bases, normals[:, None]], axis=1)
    return bases[:, -2:].reshape(-1, len(moments))


def _off_span(vectors: FloatArray, bases: FloatArray) -> FloatArray:
    for _ in range(2):
        vectors = vectors - np.einsum("ns,nsd->nd", np.vecdot(bases, vectors[:, None]), bases)
        lengths = np.linalg.norm(vectors, axis=1, keepdims=True)
        vectors = vectors / np.where(lengths > 0, lengths, 1)
    # A second pass that removes much shows that only rounding error was left.
    return np.where(lengths > 0.9, vectors, 0)


@loop_kernel
def scan_slabs(
    search: Search,
    packed: PackedAtoms,
    normals: NDArray[np.int32],
    error: float,
    longest: float,
    gaps: FloatArray,
    first: IntArray,
    widths: FloatArray,
    chosen: IntArray,
    products: FloatArray,
) -> None:
    """Score exactly the atoms in each query's slab, starting with its tile in `first`.

    `gaps` (tiles × queries) holds lower bounds on a tile's distance from a subspace. `error` bounds
    the rounding error of a distance. The slabs' `widths` start infinite, and narrow as better atoms
    are found.
    """
    for first_visit in range(1, -1, -1):
        for tile in range(len(packed.sizes)):
            count = ZERO
            for q in range(len(widths)):
                chosen[count], chosen[count + 1] = 2 * q, 2 * q + 1
                count += 2 * (((first[q] == tile) == first_visit) & (gaps[tile, q] <= widths[q]))
            multiply_tile(packed, tile, normals, chosen, count, products)
            ids = packed.ids[packed.starts[tile] : packed.starts[tile] + packed.sizes[tile]]
            for row in range(0, count, 2):
                q = chosen[row] // 2
                _admit_inside_slab(
                    search, q, products[row], products[row + 1], ids, widths[q] + error
                )
                if search.bar[q] > 0:
                    widths[q] = np.sqrt(max(longest**2 - search.bar[q] ** 2, 0))
    for q in range(len(widths)):
        settle(search, q)


@loop_kernel
def _admit_inside_slab(
    search: Search, q: int, v: FloatArray, w: FloatArray, ids: IntArray, width: float
) -> None:
    """Score and admit the atoms within `width` of the subspace. It overwrites `v` and `w`."""
    for j in range(len(ids)):
        v[j] = v[j] * v[j] + w[j] * w[j] <= width * width
    for first in range(0, len(ids), STRIP):
        inside, end = mask_above(v.ctypes.data + 8 * first, 0.0), min(STRIP, len(ids) - first)
        while lowest_bit(inside) < end:
            j, inside = first + lowest_bit(inside), inside & (inside - 1)
            w[0] = exact_score(search.directions[q], search.atoms[ids[j]])
            if w[0] > search.bar[q]:
                admit(search, q, w, ids[j : j + 1])
