"""A dense HDF5 dataset, decoded as its attributes declare. netCDF-4 files are made of these."""

import re
from dataclasses import dataclass, replace
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from sscbench.data.readers.arrays.hdf5_nodes import (
    children,
    is_inside,
    read,
    refuse_unwritten,
    text,
    written_share,
)
from sscbench.data.readers.arrays.variables import Variable
from sscbench.errors import InputError

_MISSING_MARK = re.compile(
    r"_?(fill|missing|no.?data|data.?ignore).?(values?)?|_?no.?data", re.IGNORECASE
)
# Outside netCDF's conventions, writers disagree on whether these multiply or divide.
_OTHER_PACKING = re.compile(
    r"(scal(e|ing)|add)?[ _]?(offset|factor)s?|scales?|slope|intercept|gain", re.IGNORECASE
)
_BAND_AXIS = re.compile(r"(.*_)?(bands?|wave(length|number)s?|wl|channels?|spectral)(_.*)?", re.I)
_SCENE_AXIS = re.compile(
    r"(.*_)?(n?[xy]|lat(itude)?|lon(gitude)?|rows?|col(umn)?s?|lines?|samples?|pixels?|height|width|"
    r"(down|cross)track)(_.*)?",
    re.IGNORECASE,
)
_FEATURE_AXIS = re.compile(r"(n_?)?(features?|genes?|variables?|vars?)", re.IGNORECASE)
_SAMPLE_AXIS = re.compile(r"(n_?)?(samples?|obs|observations?|cells?|pixels?)", re.IGNORECASE)
_BARE_DIMENSION = "This is a netCDF dimension but not a netCDF variable"


@dataclass(frozen=True)
class _Encoding:
    """How stored numbers become values, by the Climate and Forecast conventions of netCDF."""

    stored_type: np.dtype[Any]
    marks: dict[str, NDArray[Any]]
    lowest: Any
    highest: Any
    scale: Any
    offset: Any

    def decode(self, stored: NDArray[Any]) -> NDArray[Any]:
        """Return the values, with NaN for those that are marked as missing or are out of range."""
        if np.isnan(self.scale + self.offset):
            raise InputError(
                "its scale_factor or add_offset is not one number, and so is not understood. "
                "Save the values unpacked."
            )
        stored = stored.view(self.stored_type)
        is_missing = np.zeros(stored.shape, dtype=np.bool_)
        for marks in self.marks.values():
            is_missing |= np.isin(stored, marks)
        if self.lowest is not None:
            is_missing |= stored < self.lowest
        if self.highest is not None:
            is_missing |= stored > self.highest
        if self.scale == 1 and self.offset == 0 and not is_missing.any():
            return stored
        values = stored.astype(np.float64)
        values *= self.scale
        values += self.offset
        values[is_missing] = np.nan
        return values


def is_bare_dimension(node: Any) -> bool:
    """Whether it is netCDF's placeholder for a dimension, which holds no values."""
    return text(node.attrs.get("NAME")).startswith(_BARE_DIMENSION)


def dense_variable(node: Any) -> Variable:
    """Describe a dataset of numbers or text."""
    shape: tuple[int, ...] = node.shape or ()
    if node.dtype == "S1" and len(shape) == 2:  # netCDF's older way to store a word per row.
        return Variable(shape[:1], lambda: read(node).view(f"S{shape[1]}"), is_numeric=False)
    if node.dtype.kind not in "biuf":
        return Variable(shape, lambda: read(node), is_numeric=node.dtype.kind == "c")
    encoding, share = _encoding_of(node), written_share(node)

    def values(index: Any = ()) -> NDArray[Any]:
        refuse_unwritten(node, share)
        return read(node, index) if encoding is None else encoding.decode(read(node, index))

    slabs = {0: values, -1: lambda part: values((..., part))}
    variable = Variable(shape, values, slabs=slabs, warnings=_doubts(node, share))
    if encoding is not None:
        marks = [f"the {name} {marks.flat[0]:g}" for name, marks in encoding.marks.items()]
        if encoding.lowest is not None or encoding.highest is not None:
            marks.append("a value out of the valid range")
        is_packed = encoding.scale != 1 or encoding.offset != 0
        remarks = ["unpacked by scale_factor and add_offset"] if is_packed else []
        variable = replace(variable, missing_mark=" or ".join([*marks, "NaN"]), remarks=remarks)
    return _with_dimensions(variable, node)


def _encoding_of(node: Any) -> _Encoding | None:
    facts, stored = node.attrs, node.dtype
    if stored.kind == "b":
        return None
    meant = stored
    if (unsigned := text(facts.get("_Unsigned")).lower()) and stored.kind in "iu":
        meant = np.dtype(stored.str.replace(stored.kind, "u" if unsigned == "true" else "i"))

    def numbers(name: str) -> NDArray[Any]:
        """Return an attribute as the dataset would store it: a float32 cannot equal a float64."""
        given = _numbers(facts.get(name))
        if stored.kind == "f":
            with np.errstate(over="ignore"):
                return given.astype(stored)
        return given.astype(meant) if given.dtype.kind in "iu" and meant != stored else given

    marks = {name: numbers(name) for name in facts if _MISSING_MARK.fullmatch(name)}
    is_set = node.id.get_create_plist().fill_value_defined() == h5py.h5d.FILL_VALUE_USER_DEFINED
    # netCDF sets a fill value for every variable, but among bytes it is an ordinary value.
    if is_set and "_FillValue" not in marks and stored.itemsize > 1 and abs(node.fillvalue) > 1:
        marks["fill value"] = np.array([node.fillvalue], stored).view(meant)
    marks = {name: found for name, found in marks.items() if (found == found).any()}
    lowest, highest = (next(iter(numbers(name)), None) for name in ("valid_min", "valid_max"))
    if len(valid := numbers("valid_range")) == 2:
        lowest, highest = valid
    scale, offset = (_factor(node, name) for name in ("scale_factor", "add_offset"))
    if stored.kind != "f" and (scale is not None or offset is not None):
        # Some writers give the range in unpacked units. It then has another type, and is not used.
        lowest, highest = (None if isinstance(v, np.floating) else v for v in (lowest, highest))
    if not marks and meant == stored and all(v is None for v in (lowest, highest, scale, offset)):
        return None
    scale, offset = 1.0 if scale is None else scale, 0.0 if offset is None else offset
    return _Encoding(meant, marks, lowest, highest, scale, offset)


def _numbers(attribute: Any) -> NDArray[Any]:
    """Return an attribute's numbers, which some writers store as text."""
    try:
        given = np.ravel(attribute)
        return given if given.dtype.kind in "iuf" else given.astype(str).astype(np.float64)
    except (TypeError, ValueError):
        return np.empty(0)


def _factor(node: Any, name: str) -> float | None:
    """Return None if it is absent, and NaN if it is not one number."""
    if name not in node.attrs:
        return None
    found = np.unique(_numbers(node.attrs[name]))
    return float(found[0]) if len(found) == 1 else np.nan


def _doubts(node: Any, share: float) -> list[str]:
    doubts = []
    if share < 1:
        doubts.append(
            f"About {1 - share:.0%} of {node.name[1:]} was never written, and is read as its fill "
            "value. If that part holds no samples, save the array without it."
        )
    for name in node.attrs:
        if name not in ("scale_factor", "add_offset") and _OTHER_PACKING.fullmatch(name):
            if not np.isin(_numbers(node.attrs[name]), (0, 1)).all():
                doubts.append(
                    f"The attribute {name!r} is not applied, as only scale_factor and add_offset "
                    "have an agreed meaning. If it changes the values, save them unpacked."
                )
    return doubts


def _with_dimensions(variable: Variable, node: Any) -> Variable:
    """Add what the dimensions' names say of the layout, and the coordinates that name places."""
    if "DIMENSION_LIST" not in node.attrs and "DIMENSION_LABELS" not in node.attrs:
        return variable
    dimensions, axis_names = [], {}
    listed = text(node.attrs.get("coordinates")).split()
    coordinates = [
        c for name, c in children(node.parent).items() if name in listed and is_inside(c)
    ]
    for axis, dimension in enumerate(node.dims):
        scales = dimension.values()
        dimensions.append(dimension.label or (scales[0].name.rpartition("/")[2] if scales else ""))
        along = [c for c in coordinates if c.ndim == 1 and c.dims[0].values()[:1] == scales[:1]]
        named = [scale for scale in scales if not is_bare_dimension(scale)]
        axis_names[axis] = [each.name[1:] for each in named + along]
    variable = replace(variable, axis_names=axis_names)
    bands = [axis for axis, name in enumerate(dimensions) if _BAND_AXIS.fullmatch(name)]
    samples = [axis for axis, name in enumerate(dimensions) if _SAMPLE_AXIS.fullmatch(name)]
    features = bands + [a for a, name in enumerate(dimensions) if _FEATURE_AXIS.fullmatch(name)]
    if (
        len(dimensions) == 3
        and len(bands) == 1
        and sum(map(bool, map(_SCENE_AXIS.fullmatch, dimensions))) == 2
    ):
        return replace(variable, band_axis=bands[0])
    if len(dimensions) == 2 and (samples == [1] or features == [0]):
        return replace(variable, layout="columns")
    if len(dimensions) == 2 and (samples == [0] or features == [1]):
        return replace(variable, layout="rows")
    return variable
