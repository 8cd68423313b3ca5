"""Read a folder or zip of pictures with a sub-folder per class. Nothing is extracted."""

import re
import zipfile
from collections.abc import Callable
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Any

import numpy as np

from sscbench.arrays import FloatArray
from sscbench.data.readers.reading import Reading, ReadOptions, refuse_oversize
from sscbench.errors import InputError

_FORMATS = ("BMP", "GIF", "JPEG", "PNG", "PPM", "TIFF", "WEBP")
_SUFFIX = re.compile(r"\.(bmp|gif|jpe?g|png|p[bgpn]m|tiff?|webp)", re.IGNORECASE)

Opener = Callable[[], IO[bytes]]


def read_pictures(path: Path, options: ReadOptions, memory_limit: int) -> Reading:
    """Return one row of grey levels per picture, in natural order of the names."""
    found: dict[str, Any]
    if path.is_dir():
        files = [file for file in path.rglob("*") if file.is_file()]
        found = {file.relative_to(path).as_posix(): partial(file.open, "rb") for file in files}
        return _read(found, options, memory_limit)
    with zipfile.ZipFile(path) as archive:
        members = [member for member in archive.infolist() if not member.is_dir()]
        found = {m.filename.replace("\\", "/"): partial(archive.open, m) for m in members}
        return _read(found, options, memory_limit)


def _read(files: dict[str, Opener], options: ReadOptions, memory_limit: int) -> Reading:
    names = sorted(filter(is_picture, files), key=_natural_order)
    if not names:
        raise InputError("it holds no pictures. Put them in a sub-folder per class.")
    first = _grey(names[0], files[names[0]], options.size, memory_limit)
    refuse_oversize((len(names), first.size), memory_limit)
    X = np.empty((len(names), first.size))
    for row, name in enumerate(names):
        picture = _grey(name, files[name], options.size, memory_limit)
        if picture.shape != first.shape:
            raise InputError(
                f"{name} is {picture.shape[1]}×{picture.shape[0]} but {names[0]} is "
                f"{first.shape[1]}×{first.shape[0]}. Resize them all with size=32."
            )
        X[row] = picture.ravel()

    remarks = [f"{first.shape[1]}×{first.shape[0]} grey pictures"]
    if others := len(files) - len(names):
        remarks.append(f"{others} other file{'s' * (others > 1)} passed over")
    folders = [PurePosixPath(name).parent.parts for name in names]
    if len(set(folders)) == 1 or options.labels is False:
        return Reading(X, None, remarks)
    depth = 0
    while len({folder[: depth + 1] for folder in folders}) == 1:
        depth += 1
    for name, folder in zip(names, folders, strict=True):
        if len(folder) <= depth:
            raise InputError(f"{name} is in no class folder. Move it into one, or remove it.")
    labels = np.array(["/".join(folder[depth:]) for folder in folders])
    return Reading(X, labels, [*remarks, "labels from folder names"])


def is_picture(name: str) -> bool:
    """Whether that is the name of a picture that is not hidden."""
    path = PurePosixPath(name)
    is_hidden = any(re.match(r"\.[^.]|__MACOSX$", part) for part in path.parts)
    return not is_hidden and _SUFFIX.fullmatch(path.suffix) is not None


def _natural_order(name: str) -> list[str | int]:
    return [int(part) if part.isdecimal() else part for part in re.split(r"(\d+)", name)]


def _grey(name: str, opener: Opener, size: int | None, memory_limit: int) -> FloatArray:
    from PIL import Image, ImageOps

    try:
        with opener() as stream, Image.open(stream, formats=_FORMATS) as picture:
            refuse_oversize(picture.size, memory_limit)
            grey = (ImageOps.exif_transpose(picture) or picture).convert("F")
    except (OSError, SyntaxError, Image.DecompressionBombError) as error:
        raise InputError(f"cannot read {name} ({error}). Replace or remove it.") from None
    if size is not None:
        refuse_oversize((size, size), memory_limit)
        grey = grey.resize((size, size), Image.Resampling.BICUBIC)
    return np.asarray(grey, dtype=np.float64)
