"""The iteration of k-FSC: extrapolated proximal steps on the codes, gradient steps on the atoms.

Each cluster has a dictionary, whose rows are called atoms. A sample's code holds its coefficients
on all atoms, and a group is the part of the code that belongs to one dictionary.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from sscbench import Context
from sscbench.arrays import BoolArray, FloatArray
from sscbench.numerics import blocks_of, map_blocks, thread_limit

#: The ridge penalty of the first codes and of the final labelling, as in the author's code.
RIDGE = 1e-5
# The codes of this many samples are stored and updated together.
_SAMPLES_PER_BLOCK = 512
# The blocks are shared among at most this many tasks, because each task needs its own sums.
_MAX_TASKS = 16
# With fewer features, a full product is cheap, so a group's samples are not picked out first.
_SELECTIVE_FROM_FEATURES = 128
# They are picked out only if the share of samples that use a group is at most this times the atoms
# in a group. Both limits affect only speed and rounding, as do the next three.
_SELECTIVE_SHARE_PER_ATOM = 0.015
# From this many atoms in all, products may skip the groups that are zero.
_MANY_ATOMS = 400
# The step on the codes skips them if the samples use at most this share of the groups.
_MAX_SHARE_OF_GROUPS_USED = 0.2
# The step on the atoms skips zero columns of CCᵀ if less than this share of them is nonzero.
_MAX_SHARE_OF_NONZERO_MOMENTS = 0.5
# The weight of the momentum on the codes. This and the next four values are the author's.
_EXTRAPOLATION = 0.95
# The iteration stops when both the atoms and the codes change by at most this share.
_TOLERANCE = 1e-4
# The fit restarts with half the weight if this share of the samples has an all-zero code.
_MAX_UNCODED = 0.1
# The most gradient steps on the atoms in one sweep.
_ATOM_STEPS = 5
# Those steps end early when one changes the atoms by less than this share.
_ATOM_TOLERANCE = 1e-3


@dataclass(frozen=True, eq=False)
class Factorisation:
    """The result of k-FSC.

    `dictionaries` has shape (n_clusters, dim, n_features). `codes` has an array for each block of
    samples, with a column per sample.
    """

    dictionaries: FloatArray
    codes: list[FloatArray]
    n_iter: int
    #: The final weight of the penalty. It is halved, and the fit restarted, whenever a tenth of the
    #: samples has an all-zero code.
    weight: float


def factorise(
    X: FloatArray, start: FloatArray, weight: float, max_iter: int, context: Context
) -> Factorisation:
    """Fit the dictionaries and the codes, beginning with the dictionaries in `start`.

    As in the author's code, it may take `max_iter` + 1 sweeps, and on convergence it returns the
    values from before the last sweep.
    """
    with thread_limit(1):
        while (fit := _attempt(X, start, weight, max_iter, context)) is None:
            weight /= 2
    return fit


def _attempt(
    X: FloatArray, start: FloatArray, weight: float, max_iter: int, context: Context
) -> Factorisation | None:
    """Fit with one weight. Return None if it leaves too many samples with an all-zero code."""
    k, dim, _ = start.shape
    atoms = _clipped(start.reshape(k * dim, -1))
    blocks = [X[rows] for rows in blocks_of(len(X), _SAMPLES_PER_BLOCK)]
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
        move, size = np.linalg.norm(new_atoms - atoms), np.linalg.norm(atoms)
        context.record(residual=float(move / (size or 1.0)))
        if move <= _TOLERANCE * size and totals.change <= _TOLERANCE**2 * totals.size:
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
        if len(new) >= _MANY_ATOMS and is_used.mean() <= _MAX_SHARE_OF_GROUPS_USED:
            return self._update_users(X, new, groups, is_used)
        products = self.atoms @ X.T
        for step, own in zip(self.steps, groups, strict=True):
            new[own] = self._stepped(new[own], products[own] - self.gram[own] @ new, step)

    def _update_users(
        self, X: FloatArray, codes: FloatArray, groups: list[slice], is_used: BoolArray
    ) -> None:
        """Take the same steps as `update`, but faster where each sample uses few groups.

        It keeps the products of the residuals with the atoms, and updates them only for the samples
        that use a group.
        """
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
        """Return one group's codes after a proximal gradient step. It overwrites `slopes`."""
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
    """Sums over the samples, which the step on the atoms and the stopping rule need.

    With C the new codes, `moments` is CCᵀ and `cross` is CX. `change` and `size` are the squared
    norms of the codes' change and of the old codes. `n_coded` counts the nonzero codes.
    """

    moments: FloatArray
    cross: FloatArray
    change: float = 0.0
    size: float = 0.0
    n_coded: int = 0

    def add_products(self, codes: FloatArray, X: FloatArray, n_groups: int) -> None:
        """Add a block's terms to CCᵀ and CX. If few samples use each group, skip the others."""
        is_used = _users(codes, n_groups)
        if (
            X.shape[1] < _SELECTIVE_FROM_FEATURES
            or is_used.mean() > _SELECTIVE_SHARE_PER_ATOM * len(codes) / n_groups
        ):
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
    """Take projected gradient steps on the atoms, with the codes fixed."""
    curvature = _largest_eigenvalue(moments) or 1.0
    for _ in range(_ATOM_STEPS):
        step = (_product(moments, atoms, dim, context) - cross) / curvature
        atoms = _clipped(atoms - step)
        if np.linalg.norm(step) < _ATOM_TOLERANCE * np.linalg.norm(atoms):
            break
    return atoms


def _product(moments: FloatArray, atoms: FloatArray, dim: int, context: Context) -> FloatArray:
    """Return `moments @ atoms`, skipping zero columns where there are many.

    The entries of CCᵀ are zero between two groups that no sample uses together.
    """
    if len(atoms) < _MANY_ATOMS:
        return moments @ atoms

    def part(own: slice) -> FloatArray:
        is_met = moments[own].any(axis=0)
        met = is_met if is_met.mean() < _MAX_SHARE_OF_NONZERO_MOMENTS else slice(None)
        return moments[own, met] @ atoms[met]

    return np.vstack(map_blocks(part, blocks_of(len(atoms), max(dim, 16)), context, stage=None))


def _largest_eigenvalue(moments: FloatArray) -> float:
    from scipy.sparse.linalg import eigsh

    if len(moments) <= 300 or not moments.any():
        return float(np.linalg.eigvalsh(moments)[-1])
    return float(eigsh(moments, 1, v0=np.cos(np.arange(len(moments))), tol=1e-10)[0][0])


def _clipped(atoms: FloatArray) -> FloatArray:
    return np.asarray(atoms / np.maximum(np.linalg.norm(atoms, axis=1, keepdims=True), 1))
