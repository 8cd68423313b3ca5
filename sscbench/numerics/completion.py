"""Estimate a sample's missing entries from the samples that resemble it on those that it has."""

import numpy as np
from scipy import sparse

from sscbench.arrays import BoolArray, FloatArray, IntArray, Matrix
from sscbench.numerics.missing import has_missing, zero_filled
from sscbench.numerics.samples import as_rows, dense, unit_rows
from sscbench.numerics.threads import blocks_of

# A sample is regressed on this many others.
_NEIGHBOURS = 24
# The penalties tried in that regression. Its atoms and its target have unit norm.
_RIDGES = np.logspace(-8, 2, 21)
# Samples that complete each other improve with each round, until they move by less than this angle.
_MAX_ROUNDS, _SETTLED = 12, 1e-3
# They draw on at most this many of their number, so that the time is linear in it.
_MAX_ATOMS = 2000
# As float64, this many entries take 16 MB.
_ENTRIES_AT_ONCE = 2**21


def completed_from(X: Matrix, atoms: Matrix) -> Matrix:
    """Return the rows of X at unit norm, with their NaN estimated from the complete `atoms`.

    A row that matches an atom on all the entries that it has becomes that atom.
    """
    if not has_missing(X):
        return unit_rows(X.copy())
    squares, parts = atoms**2, []
    for block in _blocks(X.shape[0], atoms):
        rows = dense(X[block])
        is_missing, rows = np.isnan(rows), zero_filled(rows).copy()
        gapped = np.flatnonzero(is_missing.any(axis=1))
        rows[gapped] = _estimates(rows[gapped], is_missing[gapped], atoms, squares)
        parts.append(sparse.csr_array(rows) if sparse.issparse(X) else rows)
    return unit_rows(as_rows(sparse.vstack(parts)) if sparse.issparse(X) else np.vstack(parts))


def completed(X: Matrix) -> Matrix:
    """Return the rows of X at unit norm, each with its NaN estimated from the other rows."""
    if not has_missing(X):
        return unit_rows(X.copy())
    is_missing = np.isnan(X := dense(X))
    known = unit_rows(zero_filled(X))
    # A row with few entries has them too large at unit norm.
    scaled = known * np.sqrt(1 - is_missing.mean(axis=1, keepdims=True))
    means = scaled.sum(axis=0) / np.maximum((~is_missing).sum(axis=0), 1)
    rows = unit_rows(np.where(is_missing & known.any(axis=1, keepdims=True), means, scaled))
    chosen = np.random.RandomState(0).permutation(len(X))[:_MAX_ATOMS]
    has_gap = np.asarray(is_missing.any(axis=1))

    def improve(targets: IntArray) -> float:
        atoms, before = rows[chosen], rows[targets]
        squares = atoms**2
        for block in _blocks(len(targets), atoms):
            own = targets[block]
            is_itself = own[:, None] == chosen
            rows[own] = _estimates(known[own], is_missing[own], atoms, squares, is_itself)
        return float(np.linalg.norm(rows[targets] - before) / np.sqrt(max(len(targets), 1)))

    for _ in range(_MAX_ROUNDS):
        if improve(chosen[has_gap[chosen]]) < _SETTLED:
            break
    improve(np.setdiff1d(np.flatnonzero(has_gap), chosen))
    return rows


def _blocks(n_rows: int, atoms: Matrix) -> list[slice]:
    per_row = max(atoms.shape[0], _NEIGHBOURS * atoms.shape[1])
    return blocks_of(n_rows, max(1, _ENTRIES_AT_ONCE // per_row))


def _estimates(
    rows: FloatArray,
    is_missing: BoolArray,
    atoms: Matrix,
    squares: Matrix,
    is_excluded: BoolArray | None = None,
) -> FloatArray:
    """Complete `rows`, which have zeros in their gaps, by ridge regression on the nearest atoms."""
    rows, is_known = unit_rows(rows), ~is_missing
    lengths = np.sqrt(is_known.astype(np.float64) @ squares.T)
    lengths[lengths < 1e-12 if is_excluded is None else (lengths < 1e-12) | is_excluded] = np.inf
    cosines = rows @ atoms.T / lengths
    count = min(_NEIGHBOURS, atoms.shape[0])
    nearest = np.argpartition(-np.abs(cosines), count - 1, axis=1)[:, :count]
    cosines, lengths = (np.take_along_axis(each, nearest, axis=1) for each in (cosines, lengths))
    neighbours = dense(atoms[nearest.ravel()]).reshape(*nearest.shape, atoms.shape[1])
    neighbours /= lengths[..., None]
    grams = (neighbours * is_known[:, None]) @ neighbours.transpose(0, 2, 1)
    weights = _ridge_weights(grams, cosines, is_known.sum(axis=1))
    copies = np.flatnonzero(np.abs(cosines).max(axis=1, initial=0) > 1 - 1e-13)
    originals = np.abs(cosines[copies]).argmax(axis=1)
    weights[copies] = 0
    weights[copies, originals] = cosines[copies, originals]
    return np.asarray(unit_rows(np.where(is_known, rows, (weights[:, None] @ neighbours)[:, 0])))


def _ridge_weights(grams: FloatArray, products: FloatArray, n_known: IntArray) -> FloatArray:
    """Solve each regression at the penalty with the highest marginal likelihood.

    With a Gaussian prior on the weights and its scale profiled out, minus twice the log of that
    likelihood is n·log(1 − pᵀ(G + λI)⁻¹p) + log det(I + G/λ), up to a constant. So the penalty
    follows the noise: clean samples are completed exactly, and pure noise with about zero.
    """
    values, axes = np.linalg.eigh(grams)
    values, along = np.maximum(values, 0)[..., None], axes.transpose(0, 2, 1) @ products[..., None]
    misfit = np.maximum(1 - (along**2 / (values + _RIDGES)).sum(axis=1), 1e-15)
    costs = n_known[:, None] * np.log(misfit) + np.log1p(values / _RIDGES).sum(axis=1)
    ridges = _RIDGES[costs.argmin(axis=1)][:, None, None]
    return np.asarray(axes @ (along / (values + ridges)))[..., 0]
