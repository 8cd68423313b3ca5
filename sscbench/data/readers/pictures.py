"""Read a folder or zip of pictures with a sub-folder per class. Nothing is extracted."""

import re
import zipfile
from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sscbench.api.kinds import Data
from sscbench.data.readers.arrays.choosing import read_arrays
from sscbench.data.readers.arrays.variables import Variable, Variables
from sscbench.data.readers.deep_pictures import Page, deep_pages, needs_deep_reader
from sscbench.data.readers.folders import files_below, natural_order
from sscbench.data.readers.picture_pages import FORMATS, Opener, PageReader, pages_of
from sscbench.data.readers.reading import Ids, Request, damage_of, refuse_oversize
from sscbench.errors import InputError
from sscbench.host.units import counted

_SUFFIX = re.compile(r"\.(bmp|gif|jpe?g|png|p[bgpn]m|tiff?|webp)", re.IGNORECASE)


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
    """Read one picture file. Its pages are the samples, unless it is a scene with bands."""
    path, options = request.path, request.options
    if (cube := _as_cube(request)) is not None:
        scene = replace(Variable.holding(cube), band_axis=2, missing_mark="the no-data value")
        request = replace(request, options=replace(options, layout="cube"))
        return read_arrays(Variables({"array": scene}), request)
    data = _read({path.name: lambda: path.open("rb")}, replace(request, ids=None))
    request.notes.id_columns = []
    if len(data.X) == 1 and request.like is None:
        raise InputError(
            "it is a single picture. Name a folder of them. To take its pixels: layout=cube."
        )
    return data


def _as_cube(request: Request) -> NDArray[Any] | None:
    """Return height × width × bands, if the file has bands or the user says that its pages are."""
    path, layers = request.path, list[Page]()
    with closing(pages_of(path.name, lambda: path.open("rb"), request.memory_limit)) as pages:
        for page in filter(None, pages):
            if not page.has_bands and request.options.layout not in ("cube", "bands-first"):
                return None
            if layers and (page.has_bands or page.values.shape != layers[0].values.shape):
                raise InputError("its pages are not the bands of one scene. Save one scene alone.")
            layers.append(page)
            refuse_oversize((len(layers), page.values.size), request.memory_limit)
    return np.concatenate([page.values for page in layers], axis=2) if layers else None


def read_label_picture(path: Path, memory_limit: int) -> NDArray[Any]:
    """Return its grey levels or palette entries. Each colour gets a number, and black gets 0."""
    from PIL import Image

    with damage_of("picture"), path.open("rb") as stream:
        if needs_deep_reader(stream):
            first, *_ = filter(None, deep_pages(stream, memory_limit))
            values = np.nan_to_num(first.values)
            if values.shape[2] == 1:
                return np.asarray(values[..., 0])
            colours = np.unique(values.reshape(-1, values.shape[2]), axis=0, return_inverse=True)
            return np.asarray(colours[1].reshape(values.shape[:2]) + colours[0][0].any())
        with Image.open(stream, formats=FORMATS) as picture:
            refuse_oversize(picture.size, memory_limit)
            if len(picture.getbands()) == 1:
                return np.asarray(picture)
            return np.asarray(np.asarray(picture.convert("RGB")) @ np.array([2**16, 2**8, 1]))


def _read(files: dict[str, Opener], request: Request) -> Data:
    is_one_file = list(files) == [request.path.name]
    names = sorted((name for name in files if is_one_file or is_picture(name)), key=natural_order)
    remarks = request.notes.remarks
    if not names:
        raise InputError(
            "it holds neither pictures nor Parquet files. Name a file in it, or put pictures in "
            "a sub-folder per class."
        )
    reader, owners = PageReader(request), list[str]()

    def pages() -> Iterator[NDArray[Any]]:
        for name in names:
            for page in reader.pages(name, files[name]):
                owners.append(name)
                yield page
        if not owners:
            raise InputError("it holds only overviews of pictures. Give the pictures themselves.")

    if request.encode is None:
        X = _grey_rows(pages(), len(names), owners, request)
    else:
        X = request.encode(pages(), len(names))
        remarks.append("features of the pictures in their own colours")
    # A file of labels may name a picture by its path, by its name, or without its suffix.
    paths = list(map(PurePosixPath, owners))
    spellings = [owners, [path.name for path in paths], [path.stem for path in paths]]
    spellings.append([path.with_suffix("").as_posix() for path in paths])
    request.notes.id_columns = [Ids("file", spelling) for spelling in spellings]
    request.notes.value_place = lambda sample, _: f"a pixel of {owners[sample]}"
    if request.ids is not None:
        request.notes.ids, request.notes.id_heading = owners, "file"
    if len(X) > len(names):
        remarks.append(f"every page of {counted(len(names), 'file')}")
    if reader.n_overviews:
        remarks.append(f"{counted(reader.n_overviews, 'overview or mask page')} passed over")
    if reader.background is not None:
        remarks.append(f"transparency as {'white' if reader.background else 'black'}")
    if others := len(files) - len(names):
        remarks.append(f"{counted(others, 'other file')} passed over")
    return Data(X, None if request.options.labels is False else _labels(owners, request))


def _grey_rows(
    pages: Iterator[NDArray[Any]], n_files: int, owners: list[str], request: Request
) -> NDArray[Any]:
    rows = list[NDArray[Any]]()
    for page in pages:
        if rows and page.shape != rows[0].shape:
            raise InputError(
                f"{owners[-1]} is {page.shape[1]}×{page.shape[0]} but {owners[0]} is "
                f"{rows[0].shape[1]}×{rows[0].shape[0]}. Resize them all with size=32."
            )
        refuse_oversize((max(len(rows) + 1, n_files), page.size), request.memory_limit)
        rows.append(page)
    request.notes.picture_shape = rows[0].shape
    request.notes.remarks.append(f"{rows[0].shape[1]}×{rows[0].shape[0]} grey pictures")
    return np.array(rows, dtype=np.float64).reshape(len(rows), -1)


def _labels(names: list[str], request: Request) -> NDArray[Any] | None:
    folders = [PurePosixPath(name).parent.parts for name in names]
    if len(set(folders)) == 1:
        return None
    depth = 0
    while len({folder[: depth + 1] for folder in folders}) == 1:
        depth += 1
    for name, folder in zip(names, folders, strict=True):
        if len(folder) <= depth and request.needs_labels:
            raise InputError(f"{name} is in no class folder. Move it into one, or remove it.")
    # In train/cat and test/cat, the class is cat.
    tops = ["".join(folder[depth : depth + 1]) for folder in folders]
    is_split = all(re.fullmatch(r"(?i)(train|test|val)\w*", top) for top in tops)
    depth += is_split and all(len(folder) > depth + 1 for folder in folders)
    request.notes.remarks.append("labels from folder names")
    return np.array(["/".join(folder[depth:]) for folder in folders])


def is_picture(name: str) -> bool:
    """Whether that is the name of a picture that is not hidden."""
    path = PurePosixPath(name)
    is_hidden = any(re.match(r"\.[^.]|__MACOSX$", part) for part in path.parts)
    return not is_hidden and _SUFFIX.fullmatch(path.suffix) is not None
