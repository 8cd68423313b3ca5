"""The datasets of an HDF5 file, by h5py, decoded as their attributes declare."""

import math
import re
from dataclasses import replace
from importlib import import_module
from typing import Any

import h5py
import numpy as np

from sscbench.arrays import Matrix
from sscbench.errors import InputError
from sscbench.readers.cells import as_name
from sscbench.readers.contents import Variable, compressed

_MISSING_MARK = re.compile(r"(?i)_?(fill|missing|no.?data|data.?ignore).?(values?)?|_?no.?data")


def children(group: Any) -> dict[str, Any]:
    """Return the members that lie in this file. Names with # or __ are a writer's own records."""
    own = [key for key in group if isinstance(group.get(key, getlink=True), h5py.HardLink)]
    return {key: group[key] for key in own if not key.startswith(("#", "__"))}


def attribute(node: Any, name: str) -> str:
    """Return an attribute that is text, and the empty text for any other."""
    return as_name(value) if isinstance(value := node.attrs.get(name), bytes | str) else ""


def read(node: Any, index: Any = ()) -> Any:
    """Return the stored values of a dataset, or of a part of it."""
    if node.external or node.is_virtual:
        raise InputError(f"{node.name[1:]} lies in another file. Name that file.")
    # HDF5 makes up what was never written, and reading all that could take hours.
    n_written = node.id.get_num_chunks() * math.prod(node.chunks) if node.chunks else node.size
    if n_written < node.size / 100 or (node.size and not node.id.get_storage_size()):
        raise InputError(f"most of {node.name[1:]} was never written. Save only the samples.")
    settings = node.id.get_create_plist()
    filters = (settings.get_filter(number)[0] for number in range(settings.get_nfilters()))
    if not all(map(h5py.h5z.filter_avail, filters)):
        import_module("hdf5plugin")  # This registers its filters.
    # PyTables stores booleans as bit fields, not all of which h5py can convert.
    if node.id.get_type().detect_class(h5py.h5t.BITFIELD) and not node.dtype.hasobject:
        values = np.empty(node.shape, node.dtype)
        node.id.read(h5py.h5s.ALL, h5py.h5s.ALL, values, mtype=node.id.get_type())
        return np.asarray(values[index])
    return np.asarray(node[index])


def dense_variable(node: Any) -> Variable:
    """Describe a dataset. Numbers are decoded by the Climate and Forecast conventions of netCDF."""
    shape, kind, facts = node.shape or (), node.dtype, node.attrs
    if kind == "S1" and len(shape) == 2:  # This is netCDF's older way to store words.
        return Variable(shape[:1], lambda: read(node).view(f"S{node.shape[1]}"), is_numeric=False)
    if kind.kind not in "iuf":
        return Variable(shape, lambda: read(node), is_numeric=kind.kind in "bc")
    marks = {name: facts[name] for name in facts if _MISSING_MARK.fullmatch(name)}
    # netCDF sets a fill value for every variable, but among bytes it is an ordinary value.
    if "_FillValue" not in marks and kind.itemsize > 1 and abs(node.fillvalue) > 1:
        marks["fill value"] = node.fillvalue
    lowest, highest = np.ravel(facts.get("valid_range", [-np.inf, np.inf]))[:2]
    lowest, highest = facts.get("valid_min", lowest), facts.get("valid_max", highest)
    scale, offset = np.unique(facts.get("scale_factor", 1)), np.unique(facts.get("add_offset", 0))

    def values(index: Any) -> Matrix:
        if len(scale) + len(offset) > 2:
            raise InputError("several values of scale_factor are not understood. Save it unpacked.")
        stored = read(node, index)
        # A float32 cannot equal a float64, and some writers store the marks as text.
        gaps = [np.ravel(m).astype(kind if kind.kind == "f" else float) for m in marks.values()]
        is_missing = np.isin(stored, np.concatenate(gaps)) if gaps else np.False_
        if attribute(node, "_Unsigned").lower() == "true":
            stored = stored.view(kind.str.replace("i", "u"))
        elif {np.result_type(lowest).kind, np.result_type(highest).kind} & {kind.kind, "i"}:
            # A range of another type is in unpacked units, against the conventions.
            is_missing = is_missing | (stored < lowest) | (stored > highest)
        if scale == 1 and offset == 0 and not is_missing.any():
            return stored
        return np.where(is_missing, np.nan, stored * float(scale[0]) + float(offset[0]))

    names = [*marks, *(name for name in facts if name.startswith("valid_")), "NaN"]
    return replace(Variable.sliceable(shape, values), missing_mark=" or ".join(names))


def column_major_variable(node: Any, *, is_text: bool) -> Variable:
    """MATLAB and Octave store the axes in reverse, and text as a word in each row of a matrix."""

    def numbers(index: Any) -> Matrix:
        return read(node, index[::-1] if isinstance(index, tuple) else (..., index)).T

    def words() -> Matrix:
        encoding = {1: "utf-8", 2: "utf-16-le", 4: "utf-32-le"}[node.dtype.itemsize]
        rows = read(node).reshape(len(node), -1).T
        return np.array([row.tobytes().decode(encoding) for row in rows])

    if is_text:
        return Variable(node.shape[:0:-1], words, is_numeric=False)
    return Variable.sliceable(node.shape[::-1] or (1, 1), numbers)


def sparse_variable(parts: list[Any], shape: tuple[int, ...], by_rows: bool) -> Variable:
    """Describe a matrix by the datasets of its values, indices and index pointers."""

    def slab(part: slice) -> Matrix:
        starts = read(parts[2], slice(part.start, part.stop + 1)).ravel()
        entries = [read(node, slice(starts[0], starts[-1])) for node in parts[:2]]
        size = (len(starts) - 1, shape[1]) if by_rows else (shape[0], len(starts) - 1)
        return compressed([*entries, starts - starts[0]], size, by_rows)

    whole = slice(0, shape[axis := 0 if by_rows else -1])
    return Variable(shape, lambda: slab(whole), n_stored=parts[0].size, slabs={axis: slab})
