"""The arrays that Octave's `save -hdf5` writes: each is a group of its type and its value."""

from functools import partial
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from sscbench.api.bounds import MAX_NESTING
from sscbench.data.readers.arrays.hdf5_nodes import child, children, read, text
from sscbench.data.readers.arrays.variables import Variable, Variables, compressed
from sscbench.data.readers.streams import decoded


def add_octave(found: Variables, name: str, group: Any, seen: set[Any], depth: int) -> None:
    """Add the array in `group`, or those inside it. Octave stores the axes in reverse."""
    if depth > MAX_NESTING or group.id in seen or "OCTAVE_EMPTY_MATRIX" in group.attrs:
        return
    seen.add(group.id)
    found.often_columns = True
    kind, value = _kind(group), child(group, "value")
    inner: dict[str, Any] = {}
    if kind == "scalar struct":
        inner = {f"{name}.{field}": node for field, node in children(value).items()}
    elif kind == "struct":
        for field, cell in children(value).items():
            for number, node in enumerate(items := _items(cell), start=1):
                inner[f"{name}.{field}" if len(items) == 1 else f"{name}({number}).{field}"] = node
    elif kind == "cell" and all(map(_is_single, items := _items(group))):
        found[name] = Variable((len(items), 1), partial(_singles, items), is_numeric=False)
    elif kind == "cell":
        inner = {f"{name}{{{number}}}": node for number, node in enumerate(items, start=1)}
    elif (variable := _array(kind, value)) is not None:
        found[name] = variable
    else:
        found.objects.append(name)
    for path, node in inner.items():
        add_octave(found, path, node, seen, depth + 1)


def _kind(group: Any) -> str:
    return text(read(child(group, "type")).item())


def _items(cell: Any) -> list[Any]:
    """Return what a cell holds, in Octave's order. The places are called _0, _1 and so on."""
    if "OCTAVE_EMPTY_MATRIX" in cell.attrs:
        return []
    nodes = children(child(cell, "value"))
    return [nodes[key] for key in sorted(nodes.keys() - {"dims"}, key=lambda key: int(key[1:]))]


def _array(kind: str, value: Any) -> Variable | None:
    if kind.startswith("sparse"):
        shape = tuple(int(read(child(value, name))) for name in ("nr", "nc"))
        parts = [child(value, name) for name in ("data", "ridx", "cidx")]
        return Variable(
            shape,
            lambda: compressed([_numbers(part).ravel() for part in parts], shape, by_rows=False),
            n_stored=parts[0].size,
        )
    if not isinstance(value, h5py.Dataset):
        return None
    if kind.endswith("string"):
        return Variable(value.shape[:0:-1], partial(_words, value), is_numeric=False)
    if kind.endswith("range"):
        first, last, step = read(value).item()[:3]
        count = int(value.attrs.get("OCTAVE_RANGE_NELEM", (last - first) // (step or 1) + 1))
        return Variable((1, count), lambda: first + step * np.arange(count))
    slabs = {0: lambda part: _numbers(value, (..., part)), -1: lambda part: _numbers(value, part)}
    return Variable(value.shape[::-1] or (1, 1), partial(_numbers, value), slabs=slabs)


def _numbers(node: Any, index: Any = ()) -> NDArray[Any]:
    stored = read(node, index).T
    return np.asarray(stored["real"] + 1j * stored["imag"] if stored.dtype.names else stored)


def _words(node: Any) -> NDArray[Any]:
    codes = read(node)
    return np.array([decoded(row.tobytes()) for row in codes.reshape(len(codes), -1).T])


def _is_single(group: Any) -> bool:
    if "OCTAVE_EMPTY_MATRIX" in group.attrs:
        return True
    kind, value = _kind(group), child(group, "value")
    if not isinstance(value, h5py.Dataset) or kind.endswith("range"):
        return False
    return bool(value.shape[1:] == (1,) if kind.endswith("string") else value.size == 1)


def _singles(items: list[Any]) -> NDArray[Any]:
    """Return a cell's words or numbers. An empty place is a missing one."""

    def single(group: Any) -> Any:
        if "OCTAVE_EMPTY_MATRIX" in group.attrs:
            return ""
        values = _words if _kind(group).endswith("string") else _numbers
        return values(child(group, "value")).item()

    return np.array([single(group) for group in items])
