"""Label new samples from clustered ones."""

import numpy as np

from sscbench.api.context import Context
from sscbench.arrays import FloatArray, IntArray
from sscbench.numerics.scan.scanner import Scanner
from sscbench.numerics.threads import blocks_of, map_blocks

_NEIGHBOURS, _RIDGE = 20, 0.05


def assign_to_clusters(
    new: FloatArray, known: FloatArray, labels: IntArray, context: Context
) -> IntArray:
    """Fit each unit row by its nearest known ones; the cluster whose part fits best wins."""
    scanner = Scanner(known, context)

    def assign(rows: slice) -> IntArray:
        queries = new[rows]
        found = scanner.largest(queries, _NEIGHBOURS, exclude=np.full(len(queries), -1), floor=0)
        if found.indices.shape[1] == 0:
            return np.full(len(queries), labels[0])
        is_found = found.indices >= 0
        atoms = known[found.indices] * is_found[..., None]
        votes = np.where(is_found, labels[found.indices], labels[0])
        gram, dots = atoms @ atoms.transpose(0, 2, 1), atoms @ queries[..., None]
        weights = np.linalg.solve(gram + _RIDGE * np.eye(gram.shape[1]), dots)
        # Column j keeps the weights of the neighbours that share neighbour j's cluster.
        parts = weights * (votes[:, :, None] == votes[:, None, :])
        misfit = np.where(is_found, (parts * (gram @ parts - 2 * dots)).sum(axis=1), np.inf)
        is_known = (np.abs(atoms - queries[:, None]).max(axis=2) < 1e-12) & is_found
        choice = np.where(is_known.any(axis=1), is_known.argmax(axis=1), misfit.argmin(axis=1))
        return np.asarray(votes[np.arange(len(queries)), choice])

    return np.concatenate(map_blocks(assign, blocks_of(len(new), 96), context, stage=None))
