"""ENVI scenes, by the package spectral: a header, and raw data beside it."""

import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from sscbench.errors import InputError
from sscbench.readers.contents import Contents, Variable
from sscbench.readers.formats.streams import head_of
from sscbench.readers.request import Request

_DATA_SUFFIXES = ("", ".img", ".dat", ".raw", ".bin", ".bsq", ".bil", ".bip", ".sli", ".hyspex")


def envi_files(path: Path) -> list[Path]:
    """Given either of them, return the header and the data file. For other files, return none."""
    is_data = path.suffix.lower() in _DATA_SUFFIXES
    stems = [path.name, *[path.stem] * is_data]
    headers = [path.parent / f"{stem}{end}" for stem in stems for end in (".hdr", ".HDR")]
    for header in [path] if path.suffix.lower() == ".hdr" else headers:
        if header.is_file() and head_of(header, 4) == b"ENVI":
            ends = [end for suffix in _DATA_SUFFIXES for end in (suffix, suffix.upper())]
            beside = (path.with_name(path.stem + end) for end in ends) if header == path else [path]
            return [header, *[file for file in beside if file.is_file()][:1]]
    return []


def read_envi(path: Path, request: Request) -> Contents:
    """Describe the scene as its header declares it, without the bands that it marks as bad."""
    from spectral.io import envi

    if len(files := envi_files(path)) < 2:
        raise InputError(f"it is an ENVI header with no data file beside it. Add {path.stem}.img.")
    with warnings.catch_warnings(action="ignore"):  # It remarks on keys in capitals.
        image = envi.open(*map(str, files))
    if not hasattr(image, "open_memmap"):
        raise InputError("it is a spectral library, and no scene. Export its spectra as CSV.")
    with image.fid:
        if not image.using_memmap:
            raise InputError(f"{files[1].name} is shorter than its header declares. Copy it again.")
        stored = image.open_memmap(interleave="bip")
    facts, contents = image.metadata, Contents(features="array")

    def per_band(key: str, default: float) -> Any:
        return np.broadcast_to(np.array(facts.get(key, default), np.float64), stored.shape[-1])

    is_good, mark = per_band("bbl", 1) != 0, float(facts.get("data ignore value", "nan"))

    def read() -> Any:
        values = stored[..., is_good].astype(np.float64)
        values[values == (stored.dtype.type(mark) if stored.dtype.kind == "f" else mark)] = np.nan
        gain = per_band("data gain values", 1) / per_band("reflectance scale factor", 1)
        return values * gain[is_good] + per_band("data offset values", 0)[is_good]

    if not is_good.all():
        request.notes.remarks.append(f"left out {(~is_good).sum()} bad bands")
    if names := image.bands.centers or facts.get("band names"):
        contents["bands"] = Variable.holding(np.array(names)[is_good])
    cube = Variable((*stored.shape[:2], int(is_good.sum())), read, layout="cube")
    contents["array"] = replace(cube, axis_names={2: ["bands"]}, missing_mark="data ignore value")
    return contents
