"""What AnnData, loom and 10x's files declare: where the cells are, their ids, and the genes."""

from dataclasses import replace
from functools import partial
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from sscbench.data.readers.arrays.hdf5_nodes import child, children, read, text
from sscbench.data.readers.arrays.variables import Frame, Variable, Variables
from sscbench.data.readers.identity import as_names
from sscbench.data.readers.tables.columns import Kind
from sscbench.data.readers.tables.typed import Column, column_of
from sscbench.errors import InputError

# Groups of these encodings are matrices, or only hold other elements.
_PLAIN_GROUPS = ("", "anndata", "raw", "dict", "dataframe", "csr_matrix", "csc_matrix")
_LOOM_CELLS = ("CellID", "obs_names", "cell_names", "CellName", "Barcode")
_LOOM_GENES = ("Gene", "var_names", "gene_names", "Accession")
_TENX_GENES = ("features/id", "features/name", "genes", "gene_names")


def encoded_variable(group: Any) -> Variable | None:
    """Describe a group that AnnData uses for one array, or return None if it is no such group."""
    nodes, encoding = children(group), text(group.attrs.get("encoding-type"))
    if nodes.keys() == {"codes", "categories"}:
        return Variable(nodes["codes"].shape, partial(_values, group), is_numeric=False)
    if nodes.keys() == {"values", "mask"} and encoding.startswith("nullable"):
        is_numeric = nodes["values"].dtype.kind in "biuf"
        return Variable(nodes["values"].shape, partial(_values, group), is_numeric)
    if encoding in _PLAIN_GROUPS:
        return None

    def refuse() -> Any:
        advice = "Save it as a plain array."
        raise InputError(f"{group.name[1:]} is encoded as {encoding}, which is not read. {advice}")

    return Variable((), refuse)


def old_categorical(node: Any) -> Variable | None:
    """Describe the codes of AnnData 0.7, which point to their categories."""
    if not isinstance(reference := node.attrs.get("categories"), h5py.Reference):
        return None
    return Variable(node.shape, lambda: _named(read(node), read(node.file[reference])), False)


def _values(node: Any) -> NDArray[Any]:
    if isinstance(node, h5py.Dataset):
        return np.asarray(read(node))
    if "codes" in node:
        return _named(read(child(node, "codes")), _values(child(node, "categories")))
    values, is_missing = read(child(node, "values")), read(child(node, "mask")).astype(np.bool_)
    if not is_missing.any():
        return np.asarray(values)
    return np.where(is_missing, np.array(None), values.astype(object))


def _named(codes: NDArray[Any], categories: NDArray[Any]) -> NDArray[Any]:
    """Return each code's category. A negative code marks a missing one."""
    if (codes < 0).any():
        categories, codes = np.array([*as_names(categories), ""]), np.maximum(codes, -1)
    return np.asarray(categories[codes])


def declare(found: Variables, file: Any) -> None:
    """Record the layout and the names that the file's format fixes, if it is one of the three."""
    if text(file.attrs.get("encoding-type")) == "anndata" or {"X", "obs", "var"} <= file.keys():
        _declare_anndata(found, file)
    elif "col_attrs" in file and "matrix" in found:
        found.features = "matrix"
        found.annotations = [name for name in found if name.startswith("col_attrs/")]
        cells = _present(found, "col_attrs", _LOOM_CELLS)
        names = {0: _present(found, "row_attrs", _LOOM_GENES), 1: cells}
        for name in [name for name in found if name == "matrix" or name.startswith("layers/")]:
            found[name] = replace(found[name], layout="columns", axis_names=names)
    else:
        genomes = [
            n for n, v in found.items() if v.n_stored is not None and f"{n}/barcodes" in found
        ]
        for name in genomes:
            names = {0: _present(found, name, _TENX_GENES), 1: [f"{name}/barcodes"]}
            found[name] = replace(found[name], layout="columns", axis_names=names)
        if len(genomes) == 1:
            found.features = genomes[0]


def _present(found: Variables, group: str, keys: tuple[str, ...]) -> list[str]:
    return [f"{group}/{key}" for key in keys if f"{group}/{key}" in found]


def _declare_anndata(found: Variables, file: Any) -> None:
    def index_of(table: str) -> list[str]:
        if not any(name.startswith(f"{table}/") for name in found):
            return []
        declared = text(child(file, table).attrs.get("_index"))
        return _present(found, table, (declared, "_index", "index"))[:1]

    cells, genes = index_of("obs"), index_of("var") + _present(found, "var", ("gene_ids",))
    found.features, found.frames = "X", {}
    found.annotations = [name for name in found if name.startswith("obs/") and name not in cells]
    cells += _present(found, "obs", ("barcode", "barcodes", "cell_id", "id"))
    for name, variable in list(found.items()):
        names = {}
        if name == "X" or name.startswith("layers/"):
            names = {0: cells, 1: genes}
        elif name in ("raw/X", "raw.X"):
            names = {0: cells, 1: index_of(name.replace("X", "var"))}
        elif name.startswith(("obsm/", "obsp/")):
            names = {0: cells}
        found[name] = replace(variable, layout="rows", axis_names=names)
    for name in found.annotations:
        # Before version 0.7, a column held codes, and its categories were kept apart.
        if (categories := found.get(f"uns/{name[4:]}_categories")) is not None:
            values = partial(_read_named, found[name], categories)
            found[name] = Variable(found[name].shape, values, is_numeric=False)
    embeddings = children(file).get("obsm")
    for key, node in children(embeddings).items() if isinstance(embeddings, h5py.Group) else ():
        if text(node.attrs.get("encoding-type")) == "dataframe" and cells:
            size = (found[cells[0]].shape[0], len(node) - 1)
            found.frames[f"obsm/{key}"] = Frame(size, partial(_frame_columns, node))


def _read_named(codes: Variable, categories: Variable) -> NDArray[Any]:
    return _named(codes.read(), np.ravel(categories.read()))


def _frame_columns(group: Any) -> list[Column]:
    index = text(group.attrs["_index"])
    columns = [Column(index, _values(child(group, index)), Kind.INDEX)]
    names = as_names(np.asarray(group.attrs["column-order"]))
    return columns + [column_of(name, _values(child(group, name))) for name in names]
