"""The leading eigenvectors of a normalised graph, correct even when eigenvalues repeat.

The eigenvectors of eigenvalue 1 are built directly from the connected components. The rest come
from a block method, which, unlike Lanczos from one vector, finds every copy of an eigenvalue.
"""

from collections.abc import Callable, Generator
from concurrent.futures import Executor
from dataclasses import dataclass

import numpy as np

from sscbench.api.context import Context
from sscbench.arrays import FloatArray, Matrix
from sscbench.numerics.eigenpairs import eigenpairs_in
from sscbench.numerics.threads import thread_pool
from sscbench.spectral.normalised_graph import NormalisedGraph
from sscbench.spectral.tall_blocks import rotate, row_parts, symmetric_product, whitener_beside

#: An eigenpair has converged when its residual ‖Sv − λv‖ is at most this.
TOLERANCE = 1e-7
# Graphs with up to this many nodes go straight to LAPACK's dense solver, whose time is cubic.
_DIRECT_UP_TO = 1000
# The tolerance of `rough_eigenpairs`, which serves to compare graphs and to count clusters.
_ROUGH_TOLERANCE = 2e-4
# At that tolerance iteration is cheaper, so LAPACK is used only up to this many nodes.
_ROUGH_DIRECT_UP_TO = 300
# The iteration gives up after this many multiplications, or four times as many on a dense graph.
# The bound is a count and not a time, so that a result never depends on the machine's speed.
_MAX_MULTIPLICATIONS = 1.5e12
# It also gives up after this many products of S with the block of vectors.
_MAX_PRODUCTS = 60_000
# Up to this many nodes a dense matrix is small, so LAPACK takes over if the iteration is slow.
_TAKES_OVER_UP_TO = 2500
# It does so after this many times N³ multiplications, which is of the order of its own cost.
_TAKES_OVER_AFTER = 4
#: A function of the eigenvalues that gives, for each vector, the multiple of `TOLERANCE` that its
#: residual may reach.
Slack = Callable[[FloatArray], FloatArray]


@dataclass(frozen=True, eq=False)
class Eigenpairs:
    """Falling eigenvalues, vectors as columns, and the largest ‖Sv − λv‖ over its slack."""

    values: FloatArray
    vectors: FloatArray
    residual: float
    solver: str
    n_products: int = 0


def leading_eigenpairs(
    graph: NormalisedGraph,
    count: int,
    context: Context,
    slack: Slack | None = None,
    direct_up_to: int = _DIRECT_UP_TO,
) -> Eigenpairs:
    """Return the `count` largest eigenvalues of the normalised graph, and their vectors.

    If the graph has more than `count` components, the vectors are those of the largest ones.
    """
    known = graph.component_vectors()
    n_nodes, n_missing = known.shape[0], min(count, known.shape[0]) - known.shape[1]
    if n_missing <= 0:
        vectors = known[:, :count].toarray()
        return Eigenpairs(np.ones(vectors.shape[1]), vectors, 0.0, "components")
    with thread_pool(context) as pool:
        if n_nodes <= max(direct_up_to, 5 * count):
            rest = _direct(graph, known, n_missing)
        else:
            rest = _filtered_subspace(graph, known, n_missing, context, pool, slack)
    values, vectors = (
        np.r_[np.ones(known.shape[1]), rest.values],
        np.c_[known.toarray(), rest.vectors],
    )
    return Eigenpairs(values, vectors, rest.residual, rest.solver, rest.n_products)


def rough_eigenpairs(graph: NormalisedGraph, count: int, context: Context) -> Eigenpairs:
    """Return `leading_eigenpairs` faster, accurate to about three digits."""

    def slack(values: FloatArray) -> FloatArray:
        return np.full(len(values), _ROUGH_TOLERANCE / TOLERANCE)

    return leading_eigenpairs(graph, count, context, slack, _ROUGH_DIRECT_UP_TO)


def laplacian_eigenvalues(weights: Matrix, count: int, context: Context) -> FloatArray:
    """Return the `count` least eigenvalues of the graph's normalised Laplacian.

    Each sample with no edge contributes a 0.
    """
    graph = NormalisedGraph(weights)
    zeros = np.zeros(min(count, graph.n_isolated))
    if len(zeros) == count or len(graph.nodes) == 0:
        return zeros
    values = leading_eigenpairs(graph, count - len(zeros), context).values
    return np.concatenate([zeros, np.maximum(1 - values, 0)])


def _direct(graph: NormalisedGraph, known: Matrix, count: int) -> Eigenpairs:
    S = graph.matrix().toarray() if graph.is_sparse else graph.matrix()
    # This moves the known vectors' eigenvalue to −2, below the rest of the spectrum.
    deflated = S - 3 * known.toarray() @ known.T.toarray()
    values, vectors = eigenpairs_in(deflated, len(S) - count, len(S))
    residual = np.linalg.norm(S @ vectors - vectors * values, axis=0).max()
    return Eigenpairs(values[::-1], vectors[:, ::-1], float(residual), "lapack")


def _filtered_subspace(
    graph: NormalisedGraph,
    known: Matrix,
    count: int,
    context: Context,
    pool: Executor,
    slack: Slack | None,
) -> Eigenpairs:
    """Subspace iteration with Chebyshev filters that damp all below the block's last Ritz value."""
    width = -(-(count + max(6, count // 4)) // 8) * 8
    most = _MAX_MULTIPLICATIONS * (1 if graph.is_sparse else 4)
    if is_small := len(graph.nodes) <= _TAKES_OVER_UP_TO:
        most = _TAKES_OVER_AFTER * len(graph.nodes) ** 3
    budget = int(np.clip(most / (graph.n_entries * width), 100, _MAX_PRODUCTS))
    block = context.random_state.standard_normal((known.shape[0], width))
    n_products, degree = 0, 4
    bottom = -1.0 if graph.is_sparse else _spectrum_bottom(graph, context, pool)
    while True:
        values, block, residuals = _ritz_pairs(graph, known, block, pool)
        if slack:
            residuals /= slack(np.r_[np.ones(known.shape[1]), values])[known.shape[1] :]
        n_products, residual = n_products + 1, float(residuals[:count].max())
        if residual <= TOLERANCE or n_products >= budget:
            if is_small and residual > TOLERANCE:
                return _direct(graph, known, count)
            return Eigenpairs(values[:count], block[:, :count], residual, "chebyshev", n_products)
        # A repeated eigenvalue may fill the block to its end. The filter's cutoff must still lie
        # below it.
        slowest = values[np.flatnonzero(residuals[:count] > TOLERANCE)[-1] if slack else count - 1]
        cutoff = min(values[-1], slowest - residual / 10)
        bottom = max(-1.0, min(bottom, cutoff - abs(cutoff) - 1e-3))
        band = (bottom, max(cutoff, -0.9))
        top_rate, wanted_rate = (_growth_rate(value, band) for value in (1.0, slowest))
        # Higher degrees would let the first vectors drown the last ones in rounding error.
        safe = 20 / max(top_rate, 1e-9)
        enough = np.log(4 * residual / TOLERANCE) / max(wanted_rate, 1e-9)
        degree = int(max(1, min(3 * degree, safe, enough + 2, budget - n_products)))
        expected = int(min(n_products + 2 * max(enough, degree), budget))
        terms = _chebyshev_terms(graph, block, band, pool)
        for _ in range(degree):
            block, n_products = next(terms), n_products + 1
            context.progress(n_products, expected, "eigenvectors")
        terms.close()  # frees its other block


def _spectrum_bottom(graph: NormalisedGraph, context: Context, pool: Executor) -> float:
    """Estimate a value a little below the least eigenvalue of S, by Lanczos iteration.

    A dense graph's spectrum is narrow, and a filter that damps only that range converges faster.
    """
    basis = np.empty((len(graph.nodes), 0))
    images, block = basis, context.random_state.standard_normal((len(graph.nodes), 2))
    for _ in range(16):
        for _ in range(2):
            block = np.ascontiguousarray(np.linalg.qr(block - basis @ (basis.T @ block))[0])
        image = np.zeros_like(block)
        graph.recur(block, image, (1.0, 0.0, 0.0), pool)
        basis, images, block = np.c_[basis, block], np.c_[images, image], image
    values, rotation = np.linalg.eigh(basis.T @ images)
    residual = np.linalg.norm((images - values[0] * basis) @ rotation[:, 0])
    return max(-1.0, float(values[0] - 0.1 * abs(values[0]) - residual))


def _growth_rate(value: float, band: tuple[float, float]) -> float:
    """How fast, per degree, the Chebyshev polynomial of `band` grows at `value`."""
    return float(np.arccosh(max(1.0, (2 * value - sum(band)) / (band[1] - band[0]))))


def _chebyshev_terms(
    graph: NormalisedGraph, block: FloatArray, band: tuple[float, float], pool: Executor
) -> Generator[FloatArray, None, None]:
    """T₁(S)·block, T₂(S)·block, … for the polynomials of `band`. Overwrites `block`."""
    centre, radius = sum(band) / 2, (band[1] - band[0]) / 2
    previous, current = block, np.zeros_like(block)
    graph.recur(previous, current, (1 / radius, -centre / radius, 0.0), pool)
    while True:
        yield current
        graph.recur(current, previous, (2 / radius, -2 * centre / radius, -1.0), pool)
        previous, current = current, previous


def _ritz_pairs(
    graph: NormalisedGraph, known: Matrix, block: FloatArray, pool: Executor
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Return the Ritz values, vectors and residual norms of the block, orthogonal to `known`.

    It overwrites `block`, and allocates only one more array of that size.
    """
    whitener = whitener_beside(known, block, pool)
    image, parts = np.zeros_like(block), row_parts(block)
    graph.recur(block, image, (1.0, 0.0, 0.0), pool)
    values, rotation = np.linalg.eigh(whitener.T @ symmetric_product(block, image, pool) @ whitener)
    values, rotation = values[::-1], whitener @ np.ascontiguousarray(rotation[:, ::-1])
    rotate(block, rotation, pool)
    if graph.n_entries < block.size:  # the graph has fewer entries in a row than the block
        graph.recur(block, image, (1.0, 0.0, 0.0), pool)
    else:
        rotate(image, rotation, pool)

    def squared_misfits(rows: slice) -> FloatArray:
        image[rows] -= block[rows] * values
        return np.asarray(np.einsum("ij,ij->j", image[rows], image[rows]))

    return values, block, np.sqrt(sum(pool.map(squared_misfits, parts)))
