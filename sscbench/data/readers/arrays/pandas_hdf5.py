"""The frames and series that pandas' `to_hdf` writes, in its fixed and its table format."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sscbench.data.readers.arrays.hdf5_nodes import child, children, flag, read, text
from sscbench.data.readers.arrays.plain_pickle import Foreign, plain_values
from sscbench.data.readers.arrays.variables import Frame
from sscbench.data.readers.identity import as_names
from sscbench.data.readers.tables.columns import Kind
from sscbench.data.readers.tables.typed import Column, column_of, spread_out

_TIMES = ("date", "time", "datetime", "timedelta", "_unpickle_timestamp", "_timedelta_unpickle")


def pandas_frame(group: Any) -> Frame | None:
    """Describe the frame or the series in `group`, or return None if pandas did not write it."""
    form, nodes = text(group.attrs.get("pandas_type")), children(group)
    if form in ("frame_table", "series_table"):
        width = len(_attribute(group, "non_index_axes")[0][1])
        return Frame((len(nodes["table"]), width), partial(_table_columns, group))
    if form == "series":
        return Frame((_axis_length(nodes, "index"), 1), partial(_series_columns, group))
    if form == "frame":
        shape = _axis_length(nodes, "axis1"), _axis_length(nodes, "axis0")
        return Frame(shape, partial(_fixed_columns, group))
    return None


def _axis_length(nodes: dict[str, Any], key: str) -> int:
    node = nodes.get(f"{key}_label0") or nodes[key]
    return len(_stored(node)) if node.dtype.kind == "O" else int(node.size)


def _attribute(node: Any, name: str) -> Any:
    """Return an attribute. PyTables pickles all but text and numbers. Pickles end in a dot."""
    value = node.attrs.get(name)
    if isinstance(value, bytes) and value.endswith(b".") and (value == b"N." or b"\n" in value):
        return plain_values(bytes(value))
    return text(value) if isinstance(value, bytes | str) else value


def _name(value: Any) -> str:
    if isinstance(value, list):  # The column has a name on each of several levels.
        return ".".join(filter(None, map(_name, value)))
    return as_names(np.array([value]))[0]


def _stored(node: Any) -> NDArray[Any]:
    if node.dtype.kind == "O":
        return np.asarray(plain_values(read(node)[0].tobytes()))
    values: NDArray[Any] = read(node)
    declared = text(node.attrs.get("value_type")) or text(node.attrs.get("kind"))
    return _as_declared(values, declared)


def _as_declared(values: NDArray[Any], declared: str) -> NDArray[Any]:
    """Times are stored as whole numbers, and must not pass for features."""
    if declared.startswith(("datetime64", "timedelta64")) and values.dtype == np.int64:
        unit = declared.partition("[")[2].partition(",")[0].rstrip("]") or "ns"
        return values.view(f"{'M' if declared[0] == 'd' else 'm'}8[{unit}]")
    return values


def _columns(name: str, values: NDArray[Any]) -> list[Column]:
    """Return one column, or several where each row holds an array. Objects may be of any type."""
    if values.dtype.kind != "O":
        return [column_of(name, values)]
    present = [v for v in values if v is not None and not (isinstance(v, float) and v != v)]
    if present and all(isinstance(value, int | float) for value in present):
        return [Column(name, values, Kind.NUMBER)]
    if all(isinstance(value, str | bytes | int | float) for value in present):
        return [Column(name, values, Kind.TEXT)]
    if all(isinstance(value, Foreign) and value.maker in _TIMES for value in present):
        return [Column(name, np.full(len(values), None), Kind.TIME)]
    is_listed = all(isinstance(value, list | np.ndarray) for value in values)
    if is_listed and len({len(value) for value in values}) == 1:
        return spread_out(name, np.array(values.tolist()).reshape(len(values), -1))
    return [Column(name, np.full(len(values), None), Kind.OTHER)]


def _levels(group: Any, key: str) -> list[Column]:
    """Return an axis of the fixed format, as a column for each of its levels."""
    if text(group.attrs.get(f"{key}_variety")) != "multi":
        node = child(group, key)
        return [Column(_name(_attribute(node, "name")), _stored(node), Kind.INDEX)]
    levels = []
    for number in range(int(group.attrs[f"{key}_nlevels"])):
        node, codes = child(group, f"{key}_level{number}"), child(group, f"{key}_label{number}")
        values = _by_code(read(codes), _stored(node))
        levels.append(Column(_name(_attribute(node, "name")), values, Kind.INDEX))
    return levels


def _by_code(codes: NDArray[Any], values: NDArray[Any]) -> NDArray[Any]:
    """The code -1 marks a missing value."""
    return np.asarray(np.array([*as_names(values), ""])[codes])


def _axis_names(group: Any, key: str) -> list[str]:
    levels = (level.texts() for level in _levels(group, key))
    return [_name(list(parts)) for parts in zip(*levels, strict=True)]


def _series_columns(group: Any) -> list[Column]:
    name = _name(_attribute(group, "name")) or group.name.rpartition("/")[2]
    return _columns(name, _stored(child(group, "values"))) + _levels(group, "index")


def _fixed_columns(group: Any) -> list[Column]:
    """Columns of one type are stored together, as a block."""
    found: dict[str, NDArray[Any]] = {}
    for block in range(int(group.attrs["nblocks"])):
        names, node = (
            _axis_names(group, f"block{block}_items"),
            child(group, f"block{block}_values"),
        )
        values = _stored(node).T if flag(node, "transposed") else _stored(node)
        found.update(zip(names, np.atleast_2d(values), strict=True))
    names = _axis_names(group, "axis0")
    if len(found) != len(names):
        raise ValueError("two columns have one name")
    return [c for name in names for c in _columns(name, found[name])] + _levels(group, "axis1")


def _table_columns(group: Any) -> list[Column]:
    """Each field of the records is the index, a block of columns, or one of the data_columns."""
    table = child(group, "table")
    records, found = read(table), dict[str, Column]()
    encoding = _attribute(group, "encoding") or "utf-8"
    for field in _attribute(group, "values_cols"):
        block = records[field].reshape(len(records), -1)
        for name, values in zip(_attribute(table, f"{field}_kind"), block.T, strict=True):
            column = column_of(
                _name(name), _as_declared(values, _attribute(table, f"{field}_dtype"))
            )
            if _attribute(table, f"{field}_meta") == "category":
                categories = read(child(group, f"meta/{field}/meta/table"))["values"]
                column = Column(column.name, _by_code(values, categories), Kind.CATEGORY)
            elif values.dtype.kind == "S":
                mark = _attribute(table, f"{field}_nan_rep") or _attribute(group, "nan_rep")
                words = np.char.decode(values, encoding, "replace")
                column = replace(column, values=np.where(words == (mark or "nan"), "", words))
            found[column.name] = column
    columns = [found[_name(name)] for name in _attribute(group, "non_index_axes")[0][1]]
    if isinstance(levels := _attribute(group, "levels"), list):
        return [replace(c, kind=Kind.INDEX) if c.name in levels else c for c in columns]
    heading = (_attribute(group, "info") or {}).get("index", {}).get("index_name")
    index = _as_declared(records["index"], _attribute(table, "index_kind"))
    return [*columns, Column(heading if isinstance(heading, str) else "", index, Kind.INDEX)]
