"""Read the groups and datasets of an HDF5 file without leaving that file."""

import math
from typing import Any

import h5py
import numpy as np

from sscbench.data.readers.reading import library
from sscbench.errors import InputError

# A dataset of over a gigabyte as float64, of which under a hundredth was written, is no real data.
_LARGE_SIZE = 2**27
_LEAST_WRITTEN_SHARE = 0.01


def children(group: Any) -> dict[str, Any]:
    """Return the members that lie in this file. Names with # or __ are a writer's own records."""
    own = [key for key in group if isinstance(group.get(key, getlink=True), h5py.HardLink)]
    return {key: group[key] for key in own if not key.startswith(("#", "__"))}


def child(group: Any, path: str) -> Any:
    """Return the node at `path`, which no link to another file may lead to."""
    for key in path.split("/"):
        if not isinstance(group.get(key, getlink=True), h5py.HardLink):
            raise KeyError(f"{path} is not there")
        group = group[key]
    return group


def is_inside(node: Any) -> bool:
    """External and virtual datasets would read other files than the one that was named."""
    return isinstance(node, h5py.Dataset) and not (node.external or node.is_virtual)


def read(node: Any, index: Any = ()) -> Any:
    """Return the stored values of a dataset, or of a part of it."""
    if not is_inside(node):
        raise InputError(f"{node.name} lies in another file. Name that file.")
    filters = node.id.get_create_plist()
    for code, _, _, name in map(filters.get_filter, range(filters.get_nfilters())):
        if not h5py.h5z.filter_avail(code):  # Importing this library registers its filters.
            library("hdf5plugin", "hdf5plugin", f"packed by {text(name) or code}")
        if not h5py.h5z.filter_avail(code):
            advice = "Save it again with gzip compression or none."
            raise InputError(f"it is packed by {text(name) or code}, which h5py lacks. {advice}")
    if _has_bit_fields(node.id) and node.size:
        values = np.empty(node.shape, node.dtype)
        node.id.read(h5py.h5s.ALL, h5py.h5s.ALL, values, mtype=node.id.get_type())
        return np.asarray(values[index])
    return np.asarray(node[index])


def flag(node: Any, name: str) -> bool:
    """Return an attribute that is true or false. One that is absent is false."""
    if name not in node.attrs or not _has_bit_fields(stored := node.attrs.get_id(name)):
        return bool(node.attrs.get(name))
    value = np.empty(stored.shape, stored.dtype)
    stored.read(value, mtype=stored.get_type())
    return bool(value)


def _has_bit_fields(stored: Any) -> bool:
    """PyTables stores booleans so. h5py cannot convert all of them, so they are read as stored."""
    return bool(stored.get_type().detect_class(h5py.h5t.BITFIELD)) and not stored.dtype.hasobject


def written_share(node: Any) -> float:
    """Return how much of a dataset was ever written. HDF5 makes up the rest from a fill value."""
    if not node.size:
        return 1.0
    if node.chunks is None:
        return float(node.id.get_storage_size() > 0)
    n_chunks = math.prod(-(-n // step) for n, step in zip(node.shape, node.chunks, strict=True))
    return float(node.id.get_num_chunks() / n_chunks)


def refuse_unwritten(node: Any, share: float) -> None:
    """Refuse a dataset that only declares its size, since reading it could take hours."""
    if share == 0 or (share < _LEAST_WRITTEN_SHARE and node.size > _LARGE_SIZE):
        size = " × ".join(map(str, node.shape))
        raise InputError(
            f"{node.name[1:]} declares {size} values, but {'few' if share else 'none'} of them "
            "were ever written. Save it again, with only the samples that exist."
        )


def text(attribute: Any) -> str:
    """Return an attribute that is text, and the empty text for any other."""
    if isinstance(attribute, bytes):
        return attribute.decode(errors="replace")
    return attribute if isinstance(attribute, str) else ""
