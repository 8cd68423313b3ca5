"""Dense and CSR matrices in our own HDF5 files: the cache, the store and saved models."""

from typing import Any

import numpy as np
from scipy import sparse

from sscbench.arrays import Matrix

_CSR_PARTS = ("data", "indices", "indptr")


def write_matrix(parent: Any, name: str, matrix: Matrix, **options: Any) -> None:
    """Write an array, or a group for a sparse matrix, with checksums. None writes nothing."""
    if sparse.issparse(matrix):
        group, csr = parent.create_group(name), sparse.csr_array(matrix)
        group.attrs.update(shape=csr.shape, h5sparse_format=np.bytes_("csr"))
        for part in _CSR_PARTS:
            write_matrix(group, part, getattr(csr, part))
    elif matrix is not None:
        # HDF5 cannot chunk an empty array, and so cannot give it a checksum.
        parent.create_dataset(name, data=matrix, fletcher32=np.size(matrix) > 0, **options)


def read_matrix(node: Any) -> Matrix:
    """What `write_matrix` wrote, given `parent.get(name)`."""
    if node is None or hasattr(node, "shape"):
        return None if node is None else node[()]
    parts = tuple(node[part][()] for part in _CSR_PARTS)
    # Earlier releases kept the shape as an array in the cache, and not at all for an affinity.
    earlier = node["shape"][()] if "shape" in node else [len(parts[2]) - 1] * 2
    return sparse.csr_array(parts, tuple(node.attrs.get("shape", earlier)))
