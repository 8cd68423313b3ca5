"""The columns of Parquet and Arrow files, and of folders of them. Their library is an extra."""

import json
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np
from numpy.typing import NDArray

from sscbench.data.readers.folders import files_below, natural_order
from sscbench.data.readers.reading import Notes, damage_of, library, refuse_oversize
from sscbench.data.readers.tables.columns import Kind
from sscbench.data.readers.tables.typed import Column, column_of, spread_out
from sscbench.errors import InputError
from sscbench.host.units import counted

_SPARK_VECTOR_FIELDS = {"type", "size", "indices", "values"}
_HIVE_NULL = "__HIVE_DEFAULT_PARTITION__"


def parquet_parts(folder: Path) -> list[Path]:
    """List a folder's Parquet files. Writers start the names of their other files with _ or ."""

    def is_part(file: Path) -> bool:
        names = file.relative_to(folder).parts
        if any(name.startswith(("_", ".")) and "=" not in name for name in names):
            return False
        if file.suffix.lower() in (".parquet", ".parq", ".pq"):
            return True
        if file.suffix or not file.is_file():
            return False
        with file.open("rb") as stream:
            return stream.read(4) == b"PAR1"

    return sorted(filter(is_part, files_below(folder)), key=lambda file: natural_order(str(file)))


def parquet_columns(path: Path, memory_limit: int, notes: Notes) -> list[Column]:
    """Read a file, or a folder whose sub-folders, such as `year=2024`, stand for columns."""
    parquet = library("pyarrow.parquet", "pyarrow", "a Parquet file")
    import pyarrow as pa

    if (path / "_delta_log").exists() or any(path.glob("metadata/*.metadata.json")):
        raise InputError(
            "it is a Delta or Iceberg table, whose files may hold old rows. Export it as Parquet."
        )
    tables, n_rows = [], 0
    for file in parquet_parts(path) if path.is_dir() else [path]:
        with damage_of("Parquet file"), parquet.ParquetFile(file) as part:
            n_rows += part.metadata.num_rows
            refuse_oversize((n_rows, part.metadata.num_columns), memory_limit)
            table = part.read()
        for key, is_pair, value in (n.partition("=") for n in file.relative_to(path).parts[:-1]):
            if is_pair and unquote(key) not in table.column_names:
                text = pa.scalar(None if value == _HIVE_NULL else unquote(value), pa.string())
                table = table.append_column(unquote(key), pa.repeat(text, len(table)))
        tables.append(table)
    if len(tables) == 1:
        return _columns(tables[0], memory_limit, is_whole=True)
    if len({frozenset(table.column_names) for table in tables}) > 1:
        raise InputError("its Parquet files have different columns. Name one of the files.")
    notes.remarks.append(f"the rows of {counted(len(tables), 'file')} in the order of their names")
    with damage_of("set of Parquet files"):
        whole = pa.concat_tables(tables, promote_options="permissive")
    return _columns(whole, memory_limit, is_whole=False)


def arrow_columns(path: Path, memory_limit: int) -> list[Column]:
    """Read a Feather file or an Arrow stream."""
    feather = library("pyarrow.feather", "pyarrow", "an Arrow file")
    import pyarrow as pa

    with damage_of("Arrow file"), pa.OSFile(str(path)) as stream:
        is_stream = stream.read(4) not in (b"ARRO", b"FEA1")
        stream.seek(0)
        table = pa.ipc.open_stream(stream).read_all() if is_stream else feather.read_table(stream)
        if is_stream and stream.read(1):
            raise InputError("more follows the end of its Arrow stream. Save it as one table.")
    return _columns(table, memory_limit, is_whole=True)


def _columns(table: Any, memory_limit: int, *, is_whole: bool) -> list[Column]:
    """pandas notes beside a table which columns are its index, and which are categories."""
    with damage_of("table"):
        facts = json.loads((table.schema.metadata or {}).get(b"pandas", b"{}"))
        indexes, described = facts.get("index_columns", []), facts.get("columns", [])
        categories = {c["name"] for c in described if c.get("pandas_type") == "categorical"}
        found = []
        for field, values in zip(table.schema, table.columns, strict=True):
            name = field.name
            for column in _field_columns(field, values.combine_chunks(), memory_limit):
                if name in indexes:
                    found.append(replace(column, kind=Kind.INDEX))
                else:
                    found.append(
                        replace(column, kind=Kind.CATEGORY) if name in categories else column
                    )
        # An evenly spaced index is stored only as its first value, its last and its step.
        for index in (index for index in indexes if isinstance(index, dict) and is_whole):
            numbers = range(index["start"], index["stop"], index["step"])
            if len(numbers) == len(table) and (index["name"] or numbers != range(len(table))):
                found.append(Column(str(index["name"] or ""), np.array(numbers), Kind.INDEX))
    return found


def _field_columns(field: Any, array: Any, memory_limit: int) -> Iterator[Column]:
    """An extension type whose library is not loaded arrives as its stored numbers, and a note."""
    noted = (field.metadata or {}).get(b"ARROW:extension:name", b"").decode()
    extension = getattr(array.type, "extension_name", noted)
    stored = getattr(array, "storage", array)
    if not extension or re.search("tensor|array|bool8", extension, re.IGNORECASE):
        yield from _decoded(field.name, stored, memory_limit)
    elif extension in ("pandas.period", "pandas.interval"):
        yield Column(field.name, _objects(stored), Kind.TIME)
    elif extension == "arrow.uuid":
        names = [value and value.hex() for value in stored.to_pylist()]
        yield Column(field.name, np.array(names, dtype=object), Kind.TEXT)
    else:
        yield Column(field.name, np.full(len(array), None), Kind.OTHER)


def _decoded(name: str, array: Any, memory_limit: int) -> Iterator[Column]:
    import pyarrow as pa

    kind, types = array.type, pa.types
    if types.is_dictionary(kind):
        for column in _decoded(name, array.dictionary_decode(), memory_limit):
            yield replace(column, kind=Kind.CATEGORY)
    elif types.is_struct(kind):
        fields = {field.name: part for field, part in zip(kind, array.flatten(), strict=True)}
        if fields.keys() == _SPARK_VECTOR_FIELDS:
            yield from spread_out(name, _spark_vectors(name, fields, memory_limit))
            return
        for field, part in fields.items():
            for column in _decoded(f"{name}.{field}", part, memory_limit):
                yield replace(column, part_of=name)
    elif _is_list(kind):
        yield from _list_columns(name, array, memory_limit)
    elif _is_number(kind) or types.is_null(kind):
        # Whole numbers beside a gap would become floats, which merges large ids and labels.
        is_exact = types.is_integer(kind) and array.null_count
        yield Column(name, _objects(array) if is_exact else _numbers(array), Kind.NUMBER)
    elif types.is_temporal(kind):
        is_plain = types.is_timestamp(kind) or types.is_date(kind) or types.is_duration(kind)
        values = array.to_numpy(zero_copy_only=False) if is_plain else _objects(array)
        yield Column(name, values, Kind.TIME)
    elif types.is_nested(kind) or isinstance(kind, pa.BaseExtensionType):
        yield Column(name, np.full(len(array), None), Kind.OTHER)
    else:
        yield column_of(name, _objects(array))


def _is_list(kind: Any) -> bool:
    from pyarrow import types

    return bool(types.is_list(kind) or types.is_large_list(kind) or types.is_fixed_size_list(kind))


def _is_number(kind: Any) -> bool:
    from pyarrow import types

    checks = (types.is_integer, types.is_floating, types.is_boolean, types.is_decimal)
    return any(check(kind) for check in checks)


def _objects(array: Any) -> NDArray[Any]:
    return np.fromiter(array.to_pylist(), object, len(array))


def _numbers(array: Any) -> NDArray[Any]:
    values: NDArray[Any] = array.to_numpy(zero_copy_only=False)
    return values.astype(np.float64) if values.dtype.kind == "O" else values


def _lengths(lists: Any) -> NDArray[np.int64]:
    """Return each list's length, or -1 where the list is missing."""
    from pyarrow import compute

    return np.asarray(compute.list_value_length(lists).fill_null(-1), dtype=np.int64)


def _list_columns(name: str, lists: Any, memory_limit: int) -> list[Column]:
    """Spread out lists of numbers, if all that are present have one shape."""
    from pyarrow import types

    is_present, values, is_even = _lengths(lists) > 0, lists, True
    while _is_list(values.type):
        lengths = _lengths(values)[is_present] if values is lists else _lengths(values)
        is_even = is_even and len(np.unique(lengths)) == 1
        values = values.flatten()
    if not _is_number(values.type) and not types.is_nested(values.type):
        return [column_of(name, _objects(lists))]
    if not is_even or not _is_number(values.type):
        return [Column(name, np.full(len(lists), None), Kind.OTHER)]
    matrix = _numbers(values).reshape(int(is_present.sum()), -1)
    if not is_present.all():
        refuse_oversize((len(lists), matrix.shape[1]), memory_limit)
        present, matrix = matrix, np.full((len(lists), matrix.shape[1]), np.nan)
        matrix[is_present] = present
    return spread_out(name, matrix)


def _spark_vectors(name: str, fields: dict[str, Any], memory_limit: int) -> NDArray[Any]:
    """Decode Spark's vectors. Type 1 lists all values, and type 0 only those at `indices`."""
    form = _numbers(fields["type"])
    counts, is_sparse = np.maximum(_lengths(fields["values"]), 0), form == 0
    is_present = is_sparse | (form == 1)
    sizes = np.unique(np.where(is_sparse, _numbers(fields["size"]), counts)[is_present])
    if len(sizes) != 1:
        raise InputError(f"the vectors in {name!r} differ in length. Give them all one length.")
    refuse_oversize((len(form), int(sizes[0])), memory_limit)
    matrix = np.zeros((len(form), int(sizes[0])))
    rows = np.repeat(np.arange(len(form)), counts)
    places = np.arange(len(rows)) - np.repeat(np.cumsum(counts) - counts, counts)
    places[is_sparse[rows]] = _numbers(fields["indices"].filter(is_sparse).flatten())
    if (places < 0).any():
        raise ValueError("a vector has a negative index")
    matrix[rows, places] = _numbers(fields["values"].flatten())
    matrix[~is_present] = np.nan
    return matrix
