"""Decode a picture's pages: TIFF by tifffile, 16-bit colour by imagecodecs, others by Pillow."""

import logging
import re
import sys
import zipfile
from collections.abc import Callable, Iterator
from functools import partial
from importlib import import_module
from logging.handlers import BufferingHandler
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sscbench.errors import InputError
from sscbench.readers.contents import Contents, Variable
from sscbench.readers.formats.streams import files_below, natural_order
from sscbench.readers.refusals import refuse_oversize
from sscbench.readers.request import Request

_SUFFIX = r"\.(bmp|gif|jpe?g|png|p[bgpn]m|tiff?|webp)"
#: Matches the name of a picture that is not hidden.
is_picture = re.compile(rf"(?i)(?!(.*/)?(\.[^.]|__MACOSX/)).*{_SUFFIX}").fullmatch
_GDAL_FACTOR = re.compile(r'<Item (?=[^>]*role="(scale|offset)")[^>]*sample="(\d+)"[^>]*>([^<]+)<')


class Pictures(dict[str, Callable[[], IO[bytes]]]):
    """What opens each picture file, by its name. They are decoded one by one."""


class Page(NamedTuple):
    """A page's values as height × width × channels, and what the channels are."""

    values: NDArray[Any]
    #: Whether the channels are the bands of a scene, and not grey or red, green and blue.
    has_bands: bool = False
    #: From 0 to 1, how opaque each pixel is.
    cover: NDArray[Any] | None = None


def read_picture_set(path: Path, request: Request) -> Pictures:
    """List the pictures of a folder or a zip archive in natural order. Nothing is extracted."""
    found: dict[str, Any]
    if path.is_dir():
        found = {f.relative_to(path).as_posix(): partial(f.open, "rb") for f in files_below(path)}
    else:
        archive = request.files.enter_context(zipfile.ZipFile(path))
        members = (name for name in archive.namelist() if not name.endswith("/"))
        found = {name.replace("\\", "/"): partial(archive.open, name) for name in members}
    if not (names := sorted(filter(is_picture, found), key=natural_order)):
        raise InputError("it holds neither pictures nor Parquet files. Name a file in it.")
    if len(names) < len(found):
        request.notes.remarks.append(f"other files passed over: {len(found) - len(names):,}")
    return Pictures((name, found[name]) for name in names)


def read_picture(path: Path, request: Request) -> Contents | Pictures:
    """One file is a cube if it has bands or its pages are said to be bands."""
    with path.open("rb") as stream:
        first = next(pages := pages_of(stream, request.memory_limit))
        if not first.has_bands and request.options.layout not in ("cube", "bands-first"):
            return Pictures({path.name: lambda: path.open("rb")})
        cube = np.concatenate([first.values, *(page.values for page in pages)], axis=2)
    return Contents({"array": Variable.holding(cube, layout="cube", band_axis=2)})


def pages_of(stream: IO[bytes], memory_limit: int, mode: str | None = "F") -> Iterator[Page]:
    """Yield the pages. Pillow converts 8-bit ones to its `mode`, and None keeps palette entries."""
    from PIL import Image, ImageOps, ImageSequence

    head = stream.read(512)
    stream.seek(0)
    if head.startswith((b"II", b"MM")):
        yield from _tiff_pages(stream, memory_limit, keeps_palette=mode is None)
        return
    # Pillow would silently cut 16-bit colours to 8 bits.
    if re.match(rb"(?s)\x89PNG.{20}\x10[^\0]", head):
        refuse_oversize((int.from_bytes(head[16:20]), int.from_bytes(head[20:24])), memory_limit)
        values = import_module("imagecodecs").png_decode(stream.read())
        yield _with_cover(values) if values.shape[2] in (2, 4) else Page(values)
        return
    if (ppm := re.match(rb"P[36](?:(?:\s|#.*\n)++(\d{1,9})){3}", head)) and int(ppm[1]) > 255:
        raise InputError("it is a PPM picture of over 8 bits, which is not read. Save it as PNG.")
    with Image.open(stream, formats=("BMP", "GIF", "JPEG", "PNG", "PPM", "WEBP")) as file:
        # A camera's JPEG may hold a preview as a second frame.
        for frame in [file] if file.format == "MPO" else ImageSequence.Iterator(file):
            refuse_oversize(frame.size, memory_limit)
            picture, cover = ImageOps.exif_transpose(frame), None
            if picture.has_transparency_data:
                cover = np.asarray(picture.convert("RGBA").getchannel("A"), np.float32) / 255
            if mode or len(picture.getbands()) > 1:
                picture = picture.convert("F" if picture.mode[0] in "IF" else mode or "RGB")
            yield Page(np.atleast_3d(np.asarray(picture)), cover=cover)


def _tiff_pages(stream: IO[bytes], memory_limit: int, keeps_palette: bool) -> Iterator[Page]:
    import tifffile

    # tifffile only logs that a file is cut short or damaged, and goes on with the pages it has.
    errors, logger = BufferingHandler(capacity=sys.maxsize), logging.getLogger("tifffile")
    errors.setLevel(logging.ERROR)
    logger.addHandler(errors)
    try:
        file: Any
        with tifffile.TiffFile(stream) as file:
            for series in file.series:
                if (page := series.keyframe).is_reduced or page.is_mask:
                    continue
                refuse_oversize(series.shape, memory_limit)
                if not re.search("NONE|DEFLATE|LZMA|PACKBITS", page.compression.name):
                    import_module("imagecodecs")
                # tifffile's five axes are planes, depth, height, width and interleaved channels.
                stored = np.moveaxis(series.asarray().reshape(-1, *page.shaped), 1, 4)
                for layer in stored.reshape(-1, *page.shaped[2:4], page.samplesperpixel):
                    yield _tiff_page(layer, page, keeps_palette)
    finally:
        logger.removeHandler(errors)
    if errors.buffer:
        raise ValueError(errors.buffer[0].getMessage())


def _tiff_page(values: NDArray[Any], page: Any, keeps_palette: bool) -> Page:
    colours, tags = page.photometric.name, page.tags
    turn = tags.valueof("Orientation", 1)  # It is numbered as in EXIF.
    values = values.swapaxes(0, 1) if turn > 4 else values
    values = values[:: -1 if turn in (3, 4, 7, 8) else 1, :: -1 if turn in (2, 3, 6, 7) else 1]
    is_colour = colours == "RGB" or (colours == "YCBCR" and "JPEG" in page.compression.name)
    if values.dtype.kind == "c" or not (is_colour or colours.startswith(("MINIS", "PALETTE"))):
        raise InputError(f"its {values.dtype} values in {colours} are not read. Save RGB or bands.")
    if colours == "PALETTE" and not keeps_palette:
        return Page(np.moveaxis(page.colormap[:, values[..., 0].astype(np.intp)], 0, 2) / 257)
    n_extra = values.shape[2] - (3 if is_colour else 1)
    if n_extra == 1 and any(page.extrasamples):
        return _with_cover(values)
    if colours == "MINISWHITE" and values.dtype.kind in "bu":
        values = (2**page.bitspersample - 1) - values.astype(np.float64)
    values = 255 * values.astype(np.float64) if page.bitspersample == 1 else values
    # GDAL notes a mark for missing values, and each band's scale and offset. Scales come first.
    factors = sorted(_GDAL_FACTOR.findall(tags.valueof("GDAL_METADATA", "")), reverse=True)
    if factors or "GDAL_NODATA" in tags:
        mark = float(tags.valueof("GDAL_NODATA", "nan").replace(",", "."))
        mark = values.dtype.type(mark) if values.dtype.kind == "f" else mark
        values = np.where(values == mark, np.nan, values.astype(np.float64))
    for role, band, factor in factors:
        apply = np.multiply if role == "scale" else np.add
        values[..., int(band)] = apply(values[..., int(band)], float(factor))
    return Page(values, has_bands=n_extra > 0)


def _with_cover(values: NDArray[Any]) -> Page:
    opaque = np.iinfo(values.dtype).max if values.dtype.kind in "iu" else 1
    return Page(values[..., :-1], cover=values[..., -1] / opaque)
