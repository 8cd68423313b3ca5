"""Sparse subspace clustering by ADMM (Elhamifar, Vidal, 2013)."""

from dataclasses import dataclass
from typing import Annotated, ClassVar

import numpy as np

from sscbench import Affinity, AffinityBuilder, Context, Range, SearchSpace, Span, SpectralOptions
from sscbench.arrays import FloatArray
from sscbench.numerics import map_blocks, soft_threshold
from sscbench_baselines.dense.squares import reserve_square_arrays, row_blocks, times
from sscbench_baselines.presets import Presets, paper_presets


@dataclass
class SscAdmm(AffinityBuilder):
    """Sparse subspace clustering by its authors' ADMM iteration.

    Over C of shape (n_samples, n_samples) with zero diagonal, it minimises
    ‖C‖₁ + λ/2·‖X − CX‖², where λ = `alpha` / min_j max_i |x_i · x_j|. With `outliers` it minimises
    ‖C‖₁ + λ‖X − CX‖₁, where λ = `alpha` / max_j ‖x_j‖₁. With `affine`, rows of C sum to 1.

    The authors zero the diagonal of the auxiliary variable too. That is not an ADMM step, and
    keeps the iterates from the minimiser; `exact_step` leaves it out. `max_iter` defaults to their
    199 sweeps, or 149 with `outliers`. `normalize=false` takes the samples as they are.
    """

    name = "ssc-admm"
    deterministic = True
    presets: ClassVar[Presets] = paper_presets(alpha=(25, 200, 120)) | {
        # The settings of the authors' own demonstrations.
        "yaleb": {"alpha": 20, "outliers": True},
        "hopkins155": {"alpha": 800, "affine": True, "normalize": False, "keep_mass": 0.7},
    }
    spectral = SpectralOptions(scaling="max")
    search_space: ClassVar[SearchSpace] = {
        "alpha": Span(2, 800, log=True),
        "keep_mass": Span(0.5, 1),
        "affine": [False, True],
    }

    alpha: Annotated[float, Range(above=0)] = 20.0
    affine: bool = False
    outliers: bool = False
    exact_step: bool = False
    normalize: bool = True
    tol: Annotated[float, Range(at_least=0)] = 2e-4
    max_iter: Annotated[int, Range(at_least=1)] | None = None

    def wants_unit_norm(self) -> bool:
        return self.normalize

    def build(self, X: FloatArray, context: Context) -> Affinity:
        from scipy import sparse

        reserve_square_arrays(1, X, context)
        if X.shape[1] > len(X) and not self.outliers:
            X = np.asarray(np.linalg.qr(X.T, mode="r")).T  # the same geometry in fewer features
        admm, blocks = _Admm(self, X, context), row_blocks(len(X))
        max_iter = self.max_iter or (149 if self.outliers else 199)
        for n_iter in range(1, max_iter + 1):
            gap = max(map_blocks(admm.sweep, blocks, context, stage=None))
            context.progress(n_iter, max_iter)
            if gap <= self.tol:
                break
        parts = [sparse.csr_array(admm.shrunk(rows)[:, : len(X)]) for rows in blocks]
        C = sparse.vstack(parts, format="csr")
        return Affinity.from_coefficients(C, n_iter=n_iter, converged=gap <= self.tol)


class _Admm:
    """The iteration, on one N×N array and one N²D product a sweep.

    With U the scaled multiplier, the state is W = C + U: C is its soft threshold and U the rest.
    The auxiliary step fits targets T by Z·P, so Z = C − U + (T − (C − U)P)(PᵀP + I)⁻¹Pᵀ, and the
    next W is C plus that last term. W·P follows without another large product.

    P is the weighted X. Outliers add a multiple of the identity below it, which is never formed;
    the affine form adds a column of ones beside it.
    """

    def __init__(self, method: SscAdmm, X: FloatArray, context: Context) -> None:
        self.method, self.X, (n, self.n_features) = method, X, X.shape
        self.error_scale = np.abs(X).sum(axis=1).max() / method.alpha if method.outliers else 0.0
        # ρ is α, so the weight of the data term over ρ is one over the least coherence.
        self.weight = 1 / np.sqrt(self._least_coherence(context))
        self.P = np.c_[self.weight * X, np.ones((n, int(method.affine)))]
        self.identity = self.weight * self.error_scale
        self.n_errors = self.n_features if method.outliers else 0
        normal = self.P.T @ self.P + np.eye(self.P.shape[1])
        normal[np.diag_indices(self.n_errors)] += self.identity**2
        self.inverse = np.linalg.inv(normal)
        self.W = np.zeros((n, n + self.n_errors))
        self.targets, self.WP, self.CP = self.P.copy(), np.zeros_like(self.P), np.zeros_like(self.P)

    def shrunk(self, rows: slice) -> FloatArray:
        """These rows of C, followed by their errors."""
        C = soft_threshold(self.W[rows], 1 / self.method.alpha)
        np.fill_diagonal(C[:, rows], 0)
        return C

    def sweep(self, rows: slice) -> float:
        """Update these rows, and return their largest violation of a constraint."""
        n, W, P = len(self.X), self.W[rows], self.P
        misfit = self.targets[rows] - (2 * self.CP[rows] - self.WP[rows])
        step = misfit @ self.inverse
        C = self.shrunk(rows)
        U, UP = W - C, self.WP[rows] - self.CP[rows]
        np.matmul(step, P.T, out=W[:, :n])
        W[:, n:] = self.identity * step[:, : self.n_errors]
        W += C
        self.WP[rows] = self.CP[rows] + misfit - step
        if not self.method.exact_step:
            self.WP[rows] -= W[:, rows].diagonal()[:, None] * P[rows]
            np.fill_diagonal(W[:, rows], 0)

        C = self.shrunk(rows)
        self.CP[rows] = times(C[:, :n], P)
        self.CP[rows, : self.n_errors] += self.identity * C[:, n:]
        Z = np.subtract(W, U, out=U)
        errors, unmet = self.error_scale * Z[:, n:], P[rows] - (self.WP[rows] - UP)
        Z -= C
        gaps = [Z.max(), -Z.min()]
        if self.method.affine:
            self.targets[rows, -1] += unmet[:, -1]
            gaps.append(np.abs(unmet[:, -1]).max())
        if self.method.outliers:
            self.targets[rows, : self.n_errors] += unmet[:, : self.n_errors]
            lengths = self.weight * np.linalg.norm(self.X[rows] - errors, axis=1)
            shares = np.linalg.norm(unmet[:, : self.n_errors], axis=1) / np.maximum(lengths, 1e-300)
            gaps.append(shares.max())
        return float(max(gaps))

    def _least_coherence(self, context: Context) -> float:
        def coherences(rows: slice) -> FloatArray:
            products = np.abs(self.X[rows] @ self.X.T)
            np.fill_diagonal(products[:, rows], 0)
            with_errors = self.error_scale * np.abs(self.X[rows]).max(axis=1)
            return np.asarray(np.maximum(products.max(axis=1), with_errors))

        found = np.concatenate(map_blocks(coherences, row_blocks(len(self.X)), context, stage=None))
        # A sample orthogonal to all others would make λ infinite.
        found = found[found > 1e-14 * found.max()]
        return float(found.min()) if len(found) else 1.0
