"""Read a folder or zip of pictures with a sub-folder per class. Nothing is extracted."""

import os
import re
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from sscbench.api.kinds import Data
from sscbench.data.readers.reading import Request, damage_of, refuse_oversize
from sscbench.errors import InputError
from sscbench.host.units import counted

_FORMATS = ("BMP", "GIF", "JPEG", "PNG", "PPM", "TIFF", "WEBP")
_SUFFIX = re.compile(r"\.(bmp|gif|jpe?g|png|p[bgpn]m|tiff?|webp)", re.IGNORECASE)

Opener = Callable[[], IO[bytes]]


def read_pictures(request: Request) -> Data:
    """Return one row of grey levels per picture or page, in natural order of the names."""
    path = request.path
    found: dict[str, Any]
    if path.is_dir():
        found = {f.relative_to(path).as_posix(): partial(f.open, "rb") for f in files_below(path)}
        return _read(found, request)
    with zipfile.ZipFile(path) as archive:
        members = [member for member in archive.infolist() if not member.is_dir()]
        found = {m.filename.replace("\\", "/"): partial(archive.open, m) for m in members}
        return _read(found, request)


def read_pages(request: Request) -> Data:
    """The pages of one picture file."""
    data = _read({"it.tif": lambda: request.path.open("rb")}, replace(request, ids=None))
    if len(data.X) == 1 and request.like is None:
        raise InputError(
            "it is a single picture. Name a folder of them, or save its pixels as .npy."
        )
    return data


def read_label_picture(path: Path, memory_limit: int) -> NDArray[Any]:
    """Its grey levels or palette entries; for colours, a number each, with black as 0."""
    from PIL import Image

    with damage_of("picture"), Image.open(path, formats=_FORMATS) as picture:
        refuse_oversize(picture.size, memory_limit)
        if len(picture.getbands()) == 1:
            return np.asarray(picture)
        return np.asarray(np.asarray(picture.convert("RGB")) @ np.array([2**16, 2**8, 1]))


def files_below(folder: Path) -> Iterator[Path]:
    """All files, those in linked folders too. A link back to a folder above is not followed."""

    def refuse(error: OSError) -> None:
        raise InputError(f"cannot list {error.filename} ({error.strerror}). Make it readable.")

    for parent, folders, files in os.walk(folder, onerror=refuse, followlinks=True):
        here = Path(parent)
        above = [place.resolve() for place in (here, *here.parents) if place.is_relative_to(folder)]
        targets = {name: (here / name).resolve() for name in folders}
        folders[:] = [n for n in folders if not any(a.is_relative_to(targets[n]) for a in above)]
        yield from (here / name for name in files)


def _read(files: dict[str, Opener], request: Request) -> Data:
    names, remarks = sorted(filter(is_picture, files), key=_natural_order), request.notes.remarks
    if not names:
        raise InputError("it holds no pictures. Put them in a sub-folder per class.")
    reader, rows, owners = _GreyReader(request), list[NDArray[Any]](), list[str]()
    for number, name in enumerate(names):
        for page in reader.pages(name, files[name]):
            if rows and page.shape != rows[0].shape:
                raise InputError(
                    f"{name} is {page.shape[1]}×{page.shape[0]} but {names[0]} is "
                    f"{rows[0].shape[1]}×{rows[0].shape[0]}. Resize them all with size=32."
                )
            refuse_oversize((len(rows) + len(names) - number, page.size), request.memory_limit)
            rows.append(page)
            owners.append(name)
    X = np.array(rows, dtype=np.float64).reshape(len(rows), -1)

    request.notes.picture_shape = rows[0].shape
    if request.ids is not None:
        request.notes.ids, request.notes.id_heading = owners, "file"
    remarks.append(f"{rows[0].shape[1]}×{rows[0].shape[0]} grey pictures")
    if len(rows) > len(names):
        remarks.append(f"every page of {counted(len(names), 'file')}")
    if reader.background is not None:
        remarks.append(f"transparency as {'white' if reader.background else 'black'}")
    if others := len(files) - len(names):
        remarks.append(f"{counted(others, 'other file')} passed over")
    return Data(X, None if request.options.labels is False else _labels(owners, request))


def _labels(names: list[str], request: Request) -> NDArray[Any] | None:
    folders = [PurePosixPath(name).parent.parts for name in names]
    if len(set(folders)) == 1:
        return None
    depth = 0
    while len({folder[: depth + 1] for folder in folders}) == 1:
        depth += 1
    for name, folder in zip(names, folders, strict=True):
        if len(folder) <= depth:
            raise InputError(f"{name} is in no class folder. Move it into one, or remove it.")
    # In train/cat and test/cat, the class is cat.
    is_split = all(re.fullmatch(r"(?i)(train|test|val)\w*", f[depth]) for f in folders)
    depth += is_split and all(len(folder) > depth + 1 for folder in folders)
    request.notes.remarks.append("labels from folder names")
    return np.array(["/".join(folder[depth:]) for folder in folders])


def is_picture(name: str) -> bool:
    """Whether that is the name of a picture that is not hidden."""
    path = PurePosixPath(name)
    is_hidden = any(re.match(r"\.[^.]|__MACOSX$", part) for part in path.parts)
    return not is_hidden and _SUFFIX.fullmatch(path.suffix) is not None


def _natural_order(name: str) -> list[str | int]:
    return [int(part) if part.isdecimal() else part for part in re.split(r"(\d+)", name)]


@dataclass
class _GreyReader:
    request: Request
    #: What shows through all transparent pictures: the opposite of the first one's ink.
    background: float | None = None

    def pages(self, name: str, opener: Opener) -> Iterator[NDArray[np.float32]]:
        from PIL import Image, ImageSequence

        try:
            with opener() as stream, Image.open(stream, formats=_FORMATS) as picture:
                # A camera's JPEG may hold a preview as a second frame.
                for page in (
                    [picture] if picture.format == "MPO" else ImageSequence.Iterator(picture)
                ):
                    yield self._grey(page)
        except InputError:
            raise
        except Exception as error:  # the decoders and the archive raise many kinds
            raise InputError(f"cannot read {name} ({error}). Replace or remove it.") from None

    def _grey(self, picture: Any) -> NDArray[np.float32]:
        from PIL import Image, ImageOps

        refuse_oversize(picture.size, self.request.memory_limit)
        picture = ImageOps.exif_transpose(picture)
        grey = np.asarray(picture.convert("F"))
        if picture.has_transparency_data:
            cover = np.asarray(picture.convert("RGBA").getchannel("A"), dtype=np.float32) / 255
            if cover.min() < 1:
                if self.background is None:
                    self.background = 255.0 * bool((grey * cover).sum() <= 127 * cover.sum())
                grey = cover * grey + (1 - cover) * np.float32(self.background)
        if (size := self.request.options.size) is None:
            return grey
        refuse_oversize((size, size), self.request.memory_limit)
        return np.asarray(Image.fromarray(grey).resize((size, size), Image.Resampling.BICUBIC))
