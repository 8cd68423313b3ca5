"""Make samples of a folder or zip of pictures, or of one picture's pages. Nothing is extracted."""

import re
from collections.abc import Iterator
from pathlib import PurePosixPath
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sscbench.api.kinds import Data
from sscbench.errors import InputError
from sscbench.readers.formats.pictures import Page, Pictures, pages_of
from sscbench.readers.refusals import blamed, damage_of, refuse_oversize
from sscbench.readers.request import Ids, Request

# These are the weights of red, green and blue in ITU-R BT.601, which Pillow uses too.
_LUMA = np.array([0.299, 0.587, 0.114])


def label_picture(files: Pictures, request: Request) -> NDArray[Any]:
    """Return its grey levels or palette entries. Each colour gets a number, and black gets 0."""
    if len(files) > 1:
        raise InputError("labels are not read from several pictures. Save them as CSV or .npy.")
    with next(iter(files.values()))() as stream:
        values = np.nan_to_num(next(pages_of(stream, request.memory_limit, mode=None)).values)
    if values.shape[2] == 1:
        return np.asarray(values[..., 0])
    colours, numbers = np.unique(values.reshape(-1, values.shape[2]), axis=0, return_inverse=True)
    return np.asarray(numbers.reshape(values.shape[:2]) + colours[0].any())


def picture_samples(files: Pictures, request: Request) -> Data:
    """Return one row of grey levels, or of encoded features, per picture or page."""
    notes, owners, stack = request.notes, list[str](), list[NDArray[Any]]()
    if request.encode is not None:
        X = request.encode(_pictures(files, owners, request), len(files))
        notes.remarks.append("features of the pictures in their own colours")
    else:
        for picture in _pictures(files, owners, request):
            refuse_oversize((max(len(owners), len(files)), picture.size), request.memory_limit)
            if stack and picture.shape != stack[0].shape:
                raise InputError(f"{owners[-1]} and {owners[0]} differ in size. Say size=32.")
            stack.append(picture)
        X = np.array(stack, dtype=np.float64).reshape(len(stack), -1)
        notes.picture_shape = height, width = stack[0].shape
        notes.remarks.append(f"{width}×{height} grey pictures")
    if len(X) == 1 and request.like is None and request.path.name in files:
        raise InputError("it is a single picture. Name a folder of them, or say layout=cube.")
    # A file of labels may name a picture by its path or by its name, with or without its suffix.
    paths = list(map(PurePosixPath, owners))
    spellings = ((str(p), p.name, p.stem, str(p.with_suffix(""))) for p in paths)
    if len(files) > 1:
        notes.id_columns = [Ids("file", each) for each in zip(*spellings, strict=True)]
    notes.value_place = lambda sample, _: f"a pixel of {owners[sample]}"
    notes.ids, notes.id_heading = owners if request.ids else None, "file"
    return Data(X, None if request.options.labels is False else _folder_labels(paths, request))


def _pictures(files: Pictures, owners: list[str], request: Request) -> Iterator[NDArray[Any]]:
    """Yield grey levels, or 8-bit colours for `request.encode`, and list each picture's file."""
    is_white = None
    for name, opener in files.items():
        with blamed(name), damage_of("picture"), opener() as stream:
            for page in pages_of(stream, request.memory_limit, "RGB" if request.encode else "F"):
                if page.has_bands:
                    raise InputError(f"it has {page.values.shape[2]} bands. Name that file alone.")
                layers = np.moveaxis(page.values, 2, 0) if request.encode else _grey(page)[None]
                if (cover := page.cover) is not None and cover.min() < 1:
                    white = 65535 if page.values.dtype == np.uint16 else 255
                    if is_white is None:  # What shows through is the opposite of the first ink.
                        is_white = (_grey(page) * cover).sum() <= white // 2 * cover.sum()
                    layers = cover * layers + (1 - cover) * np.float32(white * is_white)
                values = np.dstack([_resized(layer, request) for layer in layers])
                owners.append(name)
                yield _as_8_bits(values, page) if request.encode else values[..., 0]


def _grey(page: Page) -> NDArray[Any]:
    return page.values[..., 0] if page.values.shape[2] == 1 else page.values @ _LUMA


def _resized(layer: NDArray[Any], request: Request) -> NDArray[Any]:
    from PIL import Image

    if (size := request.options.size) is None:
        return layer
    refuse_oversize((size, size), request.memory_limit)
    picture = Image.fromarray(layer.astype(np.float32))
    return np.asarray(picture.resize((size, size), Image.Resampling.BICUBIC))


def _as_8_bits(values: NDArray[Any], page: Page) -> NDArray[Any]:
    if page.values.dtype != np.uint8:  # Deep pictures seldom use their whole range.
        values = np.nan_to_num(values - np.nanmin(values, initial=0))
        values = values * (255 / (values.max() or 1))
    return np.broadcast_to(values.round().clip(0, 255).astype(np.uint8), (*values.shape[:2], 3))


def _folder_labels(paths: list[PurePosixPath], request: Request) -> NDArray[Any] | None:
    if len({*(folders := [path.parent.parts for path in paths])}) == 1:
        return None
    while len({folder[:1] for folder in folders}) == 1:
        folders = [folder[1:] for folder in folders]
    if request.needs_labels and () in folders:
        raise InputError(f"{paths[folders.index(())]} is in no class folder. Move or remove it.")
    # In train/cat and test/cat, the class is cat.
    is_split = all(f[1:] and re.fullmatch(r"(?i)(train|test|val)\w*", f[0]) for f in folders)
    request.notes.remarks.append("labels from folder names")
    return np.array(["/".join(folder[is_split:]) for folder in folders])
