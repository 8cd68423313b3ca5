"""Find each sample's largest coefficients in a kernel ridge regression on all the others."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Literal, TypeAlias

import numpy as np
from scipy import sparse
from scipy.linalg import lapack

from sscbench import Context
from sscbench.arrays import FloatArray, Matrix
from sscbench.numerics import (
    Scanner,
    SparseRows,
    blocks_of,
    gram_matrix,
    map_blocks,
    ridge_factor,
    row_dots,
    thread_limit,
)

Kernel: TypeAlias = Literal["linear", "centered", "gaussian"]
Setting: TypeAlias = tuple[Kernel, float | None]
# At most this many kernels are inverted at once, as each takes three N×N arrays.
_MAX_INVERSES = 4
# The most samples for which the N×N kernel is formed and inverted, and the most features that are
# used without approximation. Time grows with the cube of either.
_MAX_EXACT_SIZE = 2500
# The number of samples on which the Nyström approximation is built. More are slower and more exact.
_N_LANDMARKS = 1000
# One task ranks this many rows of the kernel, which bounds its temporary arrays.
_BLOCK_ROWS = 256
# Coefficients and squared norms up to this size are taken for rounding error.
_ROUNDING = 1e-12
# The Nyström approximation drops eigenvalues below this, as dividing by them magnifies errors.
_MIN_VARIANCE = 1e-3


class Regressions:
    """Ridge regressions of each unit row of X on the others.

    The Gram matrix and the latest kernel features are kept, so that several settings can share
    them.
    """

    def __init__(self, X: Matrix, context: Context) -> None:
        self._X, self._context = X, context
        self._features: dict[Kernel, FloatArray] = {}

    def strongest(self, kernel: Kernel, ridge: float | None, count: int) -> SparseRows:
        """Return each sample's `count` largest |coefficients|, in falling order, padded with zeros.

        A `ridge` of None stands for the limit of large penalties, in which the coefficients are
        proportional to the kernel's own entries.
        """
        if self._is_whole(kernel):
            found = self._from_whole_kernel(kernel, ridge, count, self._context)
        else:
            found = self._by_scans(kernel, ridge, count)
        return _in_falling_order(found)

    def strongest_of_all(
        self, settings: Sequence[Setting], count: int
    ) -> dict[Setting, SparseRows]:
        """`strongest` for each kernel and ridge. Each inverse gets a thread."""
        distinct = sorted(dict.fromkeys(settings), key=lambda setting: setting[0])
        whole, found = [setting for setting in distinct if self._is_whole(setting[0])], {}
        if whole:
            alone, _ = replace(self._context, threads=1), self._gram
            beside = replace(self._context, threads=min(self._context.threads, _MAX_INVERSES))
            rows = map_blocks(
                lambda each: self._from_whole_kernel(*each, count, alone), whole, beside, None
            )
            found = dict(zip(whole, map(_in_falling_order, rows), strict=True))
        return found | {
            each: self.strongest(*each, count) for each in distinct if each not in found
        }

    def _is_whole(self, kernel: Kernel) -> bool:
        n, n_features = self._X.shape
        return bool(n <= _MAX_EXACT_SIZE and (kernel == "gaussian" or n < 4 * n_features))

    @cached_property
    def _gram(self) -> FloatArray:
        return gram_matrix(self._X, self._context)

    def _from_whole_kernel(
        self, kernel: Kernel, ridge: float | None, count: int, context: Context
    ) -> SparseRows:
        K = self._gram.copy()
        if kernel == "centered":
            means = K.mean(axis=0)
            K -= means + (means - means.mean())[:, None]
            scales = _inverse_roots(K.diagonal())
            K *= scales * scales[:, None]
        elif kernel == "gaussian":
            K = _gaussian(K, _mean_distance(K))
        if ridge is not None:
            # With P = (K + ridge·I)⁻¹, row j of the coefficients is −P_j / P_jj.
            K[np.diag_indices_from(K)] += ridge
            with thread_limit(1):
                factor = lapack.dpotrf(K.T, overwrite_a=True)[0]
                half = lapack.dpotri(factor, overwrite_c=True)[0]
            K = (half + half.T) / -half.diagonal()[:, None]
        np.fill_diagonal(K, 0)

        def largest(rows: slice) -> SparseRows:
            block = np.maximum(K[rows], 0) if kernel == "gaussian" else np.abs(K[rows])
            kept = np.argpartition(-block, min(count, len(K) - 1), axis=1)[:, :count]
            values = np.take_along_axis(block, kept, axis=1)
            return SparseRows(kept, np.where(values > _ROUNDING, values, 0))

        return SparseRows.stack(map_blocks(largest, blocks_of(len(K), _BLOCK_ROWS), context, None))

    def _by_scans(self, kernel: Kernel, ridge: float | None, count: int) -> SparseRows:
        """Find the largest coefficients as inner products of features, without an N×N matrix."""
        U, context = self._X, self._context
        if (kernel, ridge) != ("linear", None):
            if kernel not in self._features:
                # Only one kernel's features are kept, to save memory.
                self._features = {kernel: self._kernel_features(kernel)}
            U = self._features[kernel]
            U = U if ridge is None else ridge_factor(U, ridge, context)
        scanner = Scanner(U, context)

        def largest(rows: slice) -> SparseRows:
            itself = np.arange(rows.start, rows.stop)
            found = scanner.largest(U[rows], count, exclude=itself, floor=_ROUNDING).indices
            values = row_dots(U[rows], scanner.atoms, found)
            if ridge is not None:
                values /= np.maximum(1 - np.vecdot(U[rows], U[rows]), 1e-12)[:, None]
            return SparseRows(found, np.maximum(values, 0) if kernel == "gaussian" else abs(values))

        blocks = blocks_of(U.shape[0], scanner.batch_size)
        return SparseRows.stack(map_blocks(largest, blocks, context, None))

    def _kernel_features(self, kernel: Kernel) -> FloatArray:
        """Return F with FFᵀ ≈ K.

        It is exact for a linear or centred kernel on few features, and otherwise the Nyström
        approximation.
        """
        X, context = self._X, self._context
        is_exact = kernel != "gaussian" and X.shape[1] <= _MAX_EXACT_SIZE
        width = X.shape[1] if is_exact else _N_LANDMARKS
        context.require_memory(30 * X.shape[0] * width, "the kernel's features")
        F = _dense(X) if is_exact else self._nystroem(is_gaussian=kernel == "gaussian")
        if kernel == "centered":
            F = F - F.mean(axis=0)
            F *= _inverse_roots(np.vecdot(F, F))[:, None]
        return F

    def _nystroem(self, *, is_gaussian: bool) -> FloatArray:
        X, n = self._X, self._X.shape[0]
        landmarks = X[np.unique(np.arange(_N_LANDMARKS) * n // _N_LANDMARKS)]
        among = gram_matrix(landmarks, self._context)
        width = _mean_distance(among)
        with thread_limit(1):
            variances, axes = np.linalg.eigh(_gaussian(among, width) if is_gaussian else among)
        kept = variances >= min(_MIN_VARIANCE, variances[-1])
        whitener = axes[:, kept] * _inverse_roots(variances[kept])

        def features(rows: slice) -> FloatArray:
            products = _dense(X[rows] @ landmarks.T)
            return np.asarray((_gaussian(products, width) if is_gaussian else products) @ whitener)

        return np.concatenate(map_blocks(features, blocks_of(n, 1024), self._context, None))


def _in_falling_order(found: SparseRows) -> SparseRows:
    order = np.argsort(-found.values, axis=1, kind="stable")
    return SparseRows(
        np.take_along_axis(found.indices, order, 1), np.take_along_axis(found.values, order, 1)
    )


def _mean_distance(products: FloatArray) -> float:
    return float(np.sqrt(np.maximum(2 - 2 * products, 0)).mean()) or 1.0


def _gaussian(products: FloatArray, width: float) -> FloatArray:
    return np.asarray(np.exp(np.minimum(products - 1, 0) / width**2))


def _inverse_roots(squares: FloatArray) -> FloatArray:
    return np.asarray(1 / np.sqrt(np.where(squares > _ROUNDING, squares, np.inf)))


def _dense(matrix: Matrix) -> FloatArray:
    return np.asarray(matrix.toarray() if sparse.issparse(matrix) else matrix)
