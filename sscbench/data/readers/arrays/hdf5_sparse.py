"""A sparse matrix stored as a group of HDF5 datasets, as AnnData, 10x and MATLAB store it."""

from typing import Any

from scipy import sparse

from sscbench.arrays import Matrix
from sscbench.data.readers.arrays.hdf5_nodes import children, read, text
from sscbench.data.readers.arrays.variables import Variable, compressed, with_sound_indices

#: The datasets that make up the matrix, outside MATLAB's files.
SPARSE_PARTS = ("data", "indices", "indptr", "shape")


def sparse_variable(group: Any) -> Variable | None:
    """Describe the matrix, or return None if the group is none."""
    nodes, facts = children(group), group.attrs
    if "MATLAB_sparse" in facts:
        shape, names = (int(facts["MATLAB_sparse"]), len(nodes["jc"]) - 1), ("data", "ir", "jc")
        if "data" not in nodes:
            return Variable(shape, lambda: sparse.coo_array(shape), n_stored=0)
        by_rows = False
    else:
        names = ("data", "indices", "indptr")
        lengths = facts.get("shape", facts.get("h5sparse_shape", nodes.get("shape")))
        if not set(names) <= nodes.keys() or lengths is None or len(lengths) != 2:
            return None
        shape = (int(lengths[0]), int(lengths[1]))
        form = text(facts.get("encoding-type", facts.get("h5sparse_format", facts.get("format"))))
        by_rows = form.startswith("csr") if form else len(nodes["indptr"]) != shape[1] + 1

    def slab(part: slice) -> Matrix:
        starts = read(nodes[names[2]], slice(part.start, part.stop + 1))
        entries = [read(nodes[name], slice(starts[0], starts[-1])) for name in names[:2]]
        length = part.stop - part.start
        size = (length, shape[1]) if by_rows else (shape[0], length)
        return with_sound_indices(compressed([*entries, starts - starts[0]], size, by_rows))

    return Variable(
        shape,
        lambda: compressed([read(nodes[name]) for name in names], shape, by_rows),
        n_stored=max(nodes[name].size for name in names),
        slabs={0 if by_rows else -1: slab},
    )
