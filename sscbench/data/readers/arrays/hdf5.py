"""The arrays of HDF5 files: plain ones, MATLAB's from version 7.3, AnnData, loom and 10x's."""

import math
from dataclasses import replace
from functools import partial
from typing import IO, Any

import h5py
import numpy as np
from scipy import sparse

from sscbench.api.bounds import MAX_NESTING
from sscbench.arrays import Matrix
from sscbench.data.readers.arrays.variables import (
    Variable,
    Variables,
    compressed,
    with_sound_indices,
)
from sscbench.errors import InputError

_MAX_VIEWS = 1000


def hdf5_variables(stream: IO[bytes]) -> Variables:
    """A stream and not a path, as HDF5 refuses a path that this process has open otherwise."""
    file, found = h5py.File(stream, "r"), Variables()
    _add(found, "", file, seen=set(), depth=0)
    if _text(file.attrs.get("encoding-type")) == "anndata" or {"X", "obs", "var"} <= file.keys():
        found.features, found.annotations = "X", [n for n in found if n.startswith("obs/")]
        found.update({name: replace(variable, layout="rows") for name, variable in found.items()})
    elif "col_attrs" in file and "matrix" in found:
        found.features, found.annotations = (
            "matrix",
            [n for n in found if n.startswith("col_attrs/")],
        )
        found["matrix"] = replace(found["matrix"], layout="columns")
    return found


def _add(found: Variables, name: str, node: Any, seen: set[Any], depth: int) -> None:
    if depth > MAX_NESTING or (isinstance(node, h5py.Group) and node.id in seen):
        return
    kind = _text(node.attrs.get("MATLAB_class"))
    found.often_columns |= bool(kind)
    inner = {}
    if "MATLAB_object_decode" in node.attrs:
        found.objects.append(name)
    elif isinstance(node, h5py.Group):
        seen.add(node.id)
        if (variable := _sparse(node) or _categorical(node)) is not None:
            found[name] = variable
            found.features = name if "barcodes" in node else found.features
        else:
            inner = {f"{name}/{key}".lstrip("/"): child for key, child in _children(node).items()}
    elif kind == "cell" and (cells := _views(node)):
        inner = {f"{name}{{{number}}}": cell for number, cell in enumerate(cells, start=1)}
    elif _is_inside(node) and "MATLAB_empty" not in node.attrs:
        found.update(_datasets(name, node, kind))
    for path, child in inner.items():
        _add(found, path, child, seen, depth + 1)


def _children(group: Any) -> dict[str, Any]:
    """Those in this file. MATLAB keeps the contents of cells under names that start with #."""
    own = [key for key in group if isinstance(group.get(key, getlink=True), h5py.HardLink)]
    return {key: group[key] for key in own if not key.startswith(("#", "__"))}


def _is_inside(node: Any) -> bool:
    """External and virtual datasets would read other files than the one that was named."""
    return isinstance(node, h5py.Dataset) and not (node.external or node.is_virtual)


def _datasets(name: str, node: Any, kind: str) -> dict[str, Variable]:
    shape, is_numeric = node.shape or (), node.dtype.kind in "biufc"
    if kind:  # MATLAB stores the axes in reverse
        is_numeric = kind not in ("char", "cell")
        slabs = {0: lambda part: _read(node, (..., part)).T, -1: lambda part: _read(node, part).T}
        slabs = slabs if node.dtype.kind in "biuf" else {}
        return {name: Variable(shape[::-1], partial(_matlab_dense, node), is_numeric, slabs=slabs)}
    if node.dtype.names:
        fields = {f"{name}/{field}": node.dtype[field] for field in node.dtype.names}
        return {
            path: Variable(
                shape + part.shape, partial(_field, node, path), part.base.kind in "biuf"
            )
            for path, part in fields.items()
        }
    slabs = {0: lambda part: _read(node, part), -1: lambda part: _read(node, (..., part))}
    return {name: Variable(shape, partial(_read, node), is_numeric, slabs=slabs)}


def _read(node: Any, index: Any = ()) -> Any:
    if not _is_inside(node):
        raise InputError(f"{node.name} lies in another file. Name that file.")
    filters = node.id.get_create_plist()
    for code, _, _, name in map(filters.get_filter, range(filters.get_nfilters())):
        if not h5py.h5z.filter_avail(code):
            advice = "Save it again with gzip compression or none."
            raise InputError(f"it is packed by {_text(name) or code}, which h5py lacks. {advice}")
    return np.asarray(node[index])


def _field(node: Any, path: str) -> Any:
    return _read(node)[path.rpartition("/")[2]]


def _matlab_dense(node: Any) -> Matrix:
    values = _read(node).T
    if values.dtype.names:
        return values["real"] + 1j * values["imag"]
    if values.dtype.kind != "O":
        return values
    cells = (_read(node.file[reference]).ravel() for reference in values.ravel())
    return np.array(["".join(map(chr, c)) if c.dtype == np.uint16 else c.item() for c in cells])


def _views(cell: Any) -> list[Any]:
    """What a MATLAB cell holds, unless that is a word or a number each."""
    if cell.dtype.kind != "O" or cell.size > _MAX_VIEWS:
        return []
    nodes = [cell.file[reference] for reference in _read(cell).ravel()]
    is_word = [_text(node.attrs.get("MATLAB_class")) == "char" for node in nodes]
    is_number = [math.prod(getattr(node, "shape", [2])) == 1 for node in nodes]
    return [] if all(is_word) or all(is_number) else nodes


def _sparse(group: Any) -> Variable | None:
    nodes, facts = _children(group), group.attrs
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
        form = _text(facts.get("encoding-type", facts.get("h5sparse_format")))
        by_rows = form.startswith("csr") if form else len(nodes["indptr"]) != shape[1] + 1

    def slab(part: slice) -> Matrix:
        starts, length = (
            _read(nodes[names[2]], slice(part.start, part.stop + 1)),
            part.stop - part.start,
        )
        entries = [_read(nodes[name], slice(starts[0], starts[-1])) for name in names[:2]]
        size = (length, shape[1]) if by_rows else (shape[0], length)
        return with_sound_indices(compressed([*entries, starts - starts[0]], size, by_rows))

    return Variable(
        shape,
        lambda: compressed([_read(nodes[name]) for name in names], shape, by_rows),
        n_stored=max(nodes[name].size for name in names),
        layout="columns" if "barcodes" in nodes else None,
        slabs={0 if by_rows else -1: slab},
    )


def _categorical(group: Any) -> Variable | None:
    nodes = _children(group)
    if nodes.keys() != {"codes", "categories"}:
        return None

    def read() -> Any:
        codes, categories = _read(nodes["codes"]), nodes["categories"]
        if (codes < 0).any():
            advice = "Remove those samples, or read it with labels=false."
            raise InputError(f"{(codes < 0).sum()} samples have no {group.name[1:]}. {advice}")
        # Newer files keep text as values beside a mask.
        return _read(categories["values"] if isinstance(categories, h5py.Group) else categories)[
            codes
        ]

    return Variable(nodes["codes"].shape, read, is_numeric=False)


def _text(attribute: Any) -> str:
    if isinstance(attribute, bytes):
        return attribute.decode(errors="replace")
    return attribute if isinstance(attribute, str) else ""
