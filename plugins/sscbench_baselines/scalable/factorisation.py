"""The iteration of k-FSC: extrapolated proximal steps on the codes, gradient steps on the atoms."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from sscbench import Context
from sscbench.arrays import BoolArray, FloatArray
from sscbench.numerics import blocks_of, map_blocks, thread_limit

RIDGE = 1e-5
_BLOCK, _MAX_TASKS = 512, 16
_WIDE, _SPARSE_SHARE = 128, 0.015
_MANY_ATOMS, _FEW_USERS, _FEW_MET = 400, 0.2, 0.5
_EXTRAPOLATION, _TOLERANCE, _MAX_UNCODED = 0.95, 1e-4, 0.1
_ATOM_STEPS, _ATOM_TOLERANCE = 5, 1e-3


@dataclass(frozen=True, eq=False)
class Factorisation:
    """Atoms of shape (n_clusters, dim, n_features), and per block of samples a code per column."""

    dictionaries: FloatArray
    codes: list[FloatArray]
    n_iter: int
    #: It is halved, and the fit begun again, whenever a tenth of the samples has no code.
    weight: float


def factorise(
    X: FloatArray, start: FloatArray, weight: float, max_iter: int, context: Context
) -> Factorisation:
    """As in the authors' code, it may take `max_iter` + 1 sweeps, and undoes a last small one."""
    with thread_limit(1):
        while (fit := _attempt(X, start, weight, max_iter, context)) is None:
            weight /= 2
    return fit


def _attempt(
    X: FloatArray, start: FloatArray, weight: float, max_iter: int, context: Context
) -> Factorisation | None:
    k, dim, _ = start.shape
    atoms = _clipped(start.reshape(k * dim, -1))
    blocks = [X[rows] for rows in blocks_of(len(X), _BLOCK)]
    coder = np.linalg.solve(atoms @ atoms.T + RIDGE * np.eye(k * dim), atoms)
    codes = map_blocks(lambda block: coder @ block.T, blocks, context, stage=None)
    older, steps = [np.zeros_like(block) for block in codes], list[FloatArray]()
    n_nonzero = np.count_nonzero(X.any(axis=1))
    for n_iter in range(1, max_iter + 2):
        gram = atoms @ atoms.T
        own = gram.reshape(k, dim, k, dim)[np.arange(k), :, np.arange(k)]
        push = _EXTRAPOLATION * np.sqrt(steps[0] / steps[1]) if n_iter > 2 else np.zeros(k)
        steps = [*steps[-1:], np.maximum(np.linalg.eigvalsh(own)[:, -1], 1e-12)]
        sweep = _Sweep(atoms, gram, steps[-1], np.repeat(push, dim)[:, None], weight)
        totals = _Totals.of(sweep, blocks, codes, older, context)
        if totals.n_coded <= (1 - _MAX_UNCODED) * n_nonzero and weight > 1e-6:
            return None
        new_atoms = _descend(atoms, totals.moments, totals.cross, dim, context)
        context.progress(n_iter, max_iter + 1, "sweeps")
        has_settled = np.linalg.norm(new_atoms - atoms) <= _TOLERANCE * np.linalg.norm(atoms)
        if has_settled and totals.change <= _TOLERANCE**2 * totals.size:
            break
        atoms, codes, older = new_atoms, older, codes
    return Factorisation(atoms.reshape(start.shape), codes, n_iter, weight)


@dataclass(frozen=True, eq=False)
class _Sweep:
    atoms: FloatArray
    gram: FloatArray
    steps: FloatArray
    push: FloatArray
    weight: float

    def update(self, X: FloatArray, codes: FloatArray, new: FloatArray) -> None:
        """Write a block's next codes over `new`, which holds those before `codes`."""
        new -= codes
        new *= -self.push
        new += codes
        groups = blocks_of(len(new), len(new) // len(self.steps))
        is_used = _users(new, len(groups))
        if len(new) >= _MANY_ATOMS and is_used.mean() <= _FEW_USERS:
            return self._update_users(X, new, groups, is_used)
        products = self.atoms @ X.T
        for step, own in zip(self.steps, groups, strict=True):
            new[own] = self._stepped(new[own], products[own] - self.gram[own] @ new, step)

    def _update_users(
        self, X: FloatArray, codes: FloatArray, groups: list[slice], is_used: BoolArray
    ) -> None:
        """The same steps, keeping each residual's products with the atoms up to date."""
        slopes = X @ self.atoms.T
        for own, users in zip(groups, is_used, strict=True):
            slopes[users] -= codes[own, users].T @ self.gram[own]
        for step, own, users in zip(self.steps, groups, is_used, strict=True):
            stepped = self._stepped(codes[own], slopes[:, own].T.copy(), step)
            moved, later = users | stepped.any(axis=0), slice(own.stop, None)
            change = stepped[:, moved] - codes[own, moved]
            slopes[moved, later] -= change.T @ self.gram[own, later]
            codes[own] = stepped

    def _stepped(self, codes: FloatArray, slopes: FloatArray, step: float) -> FloatArray:
        """One group's proximal step, written over `slopes`."""
        slopes /= step
        slopes += codes
        norms, level = np.sqrt(np.einsum("ij,ij->j", slopes, slopes)), self.weight / step
        slopes *= 1 - level / np.maximum(norms, level)
        return slopes


def _users(codes: FloatArray, n_groups: int) -> BoolArray:
    """Whether each sample has a code in each group, of shape (n_groups, n_samples)."""
    return np.asarray(codes.reshape(n_groups, -1, codes.shape[1]).any(axis=1))


@dataclass
class _Totals:
    """Over the new codes C: CCᵀ, CX, squared norms of their change and of the old, and a count."""

    moments: FloatArray
    cross: FloatArray
    change: float = 0.0
    size: float = 0.0
    n_coded: int = 0

    def add_products(self, codes: FloatArray, X: FloatArray, n_groups: int) -> None:
        """Where few samples use each group, it is multiplied with those alone."""
        is_used = _users(codes, n_groups)
        if X.shape[1] < _WIDE or is_used.mean() > _SPARSE_SHARE * len(codes) / n_groups:
            self.moments += codes @ codes.T
            self.cross += codes @ X
            return
        by_sample = codes.T.copy()
        for own, users in zip(blocks_of(len(codes), len(codes) // n_groups), is_used, strict=True):
            used = by_sample[users]
            self.moments[own] += used[:, own].T @ used
            self.cross[own] += used[:, own].T @ X[users]

    @staticmethod
    def of(
        sweep: _Sweep,
        blocks: list[FloatArray],
        codes: list[FloatArray],
        older: list[FloatArray],
        context: Context,
    ) -> "_Totals":
        def part(span: slice) -> _Totals:
            totals = _Totals(np.zeros_like(sweep.gram), np.zeros_like(sweep.atoms))
            for X, old, new in zip(blocks[span], codes[span], older[span], strict=True):
                sweep.update(X, old, new)
                totals.add_products(new, X, len(sweep.steps))
                totals.change += float(np.vdot(change := new - old, change))
                totals.size += float(np.vdot(old, old))
                totals.n_coded += int(np.count_nonzero(new.any(axis=0)))
            return totals

        parts = map_blocks(
            part, blocks_of(len(blocks), -(-len(blocks) // _MAX_TASKS)), context, None
        )
        sums: dict[str, Any] = {name: sum(vars(p)[name] for p in parts) for name in vars(parts[0])}
        return _Totals(**sums)


def _descend(
    atoms: FloatArray, moments: FloatArray, cross: FloatArray, dim: int, context: Context
) -> FloatArray:
    curvature = _largest_eigenvalue(moments) or 1.0
    for _ in range(_ATOM_STEPS):
        step = (_product(moments, atoms, dim, context) - cross) / curvature
        atoms = _clipped(atoms - step)
        if np.linalg.norm(step) < _ATOM_TOLERANCE * np.linalg.norm(atoms):
            break
    return atoms


def _product(moments: FloatArray, atoms: FloatArray, dim: int, context: Context) -> FloatArray:
    """Two groups that share no sample have no moments, so with many groups most are zero."""
    if len(atoms) < _MANY_ATOMS:
        return moments @ atoms

    def part(own: slice) -> FloatArray:
        is_met = moments[own].any(axis=0)
        met = is_met if is_met.mean() < _FEW_MET else slice(None)
        return moments[own, met] @ atoms[met]

    return np.vstack(map_blocks(part, blocks_of(len(atoms), max(dim, 16)), context, stage=None))


def _largest_eigenvalue(moments: FloatArray) -> float:
    from scipy.sparse.linalg import eigsh

    if len(moments) <= 300 or not moments.any():
        return float(np.linalg.eigvalsh(moments)[-1])
    return float(eigsh(moments, 1, v0=np.cos(np.arange(len(moments))), tol=1e-10)[0][0])


def _clipped(atoms: FloatArray) -> FloatArray:
    return np.asarray(atoms / np.maximum(np.linalg.norm(atoms, axis=1, keepdims=True), 1))
