"""Pictures that Pillow would alter: 16-bit colour, and TIFF that is signed, planar or has bands.

Pillow opens many of these without complaint, and returns other numbers than those stored. So
their headers are inspected first, and they go to tifffile and imagecodecs, which are an extra.
"""

import logging
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from logging.handlers import BufferingHandler
from typing import IO, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sscbench.data.readers.reading import library, refuse_oversize
from sscbench.errors import InputError

# These are the numbers of TIFF's tags, from its specification and from GDAL's.
_SUBFILE_TYPE = 254
_BITS_PER_SAMPLE = 258
_PHOTOMETRIC = 262
_DESCRIPTION = 270
_ORIENTATION = 274
_SAMPLES_PER_PIXEL = 277
_PLANAR = 284
_EXTRA_SAMPLES = 338
_SAMPLE_FORMAT = 339
_GDAL_METADATA = 42112
_GDAL_NO_DATA = 42113
# These bits of the subfile type mark a smaller copy of another page, and a transparency mask.
_OVERVIEW_OR_MASK = 0b101
_WHITE_IS_ZERO = 0
_BLACK_IS_ZERO = 1
_RGB = 2
_PALETTE = 3
_YCBCR = 6
_PACKAGES = "tifffile imagecodecs"


class Page(NamedTuple):
    """A page's values as height × width × channels, and what the channels are."""

    values: NDArray[Any]
    #: Whether the channels are the bands of a scene, and not grey or red, green and blue.
    has_bands: bool = False
    #: From 0 to 1, how opaque each pixel is.
    cover: NDArray[Any] | None = None


def is_overview(picture: Any) -> bool:
    """Whether the page that Pillow stands at is only a smaller copy or a mask of another."""
    return bool(getattr(picture, "tag_v2", {}).get(_SUBFILE_TYPE, 0) & _OVERVIEW_OR_MASK)


def needs_deep_reader(stream: IO[bytes]) -> bool:
    """Whether Pillow would not return the stored values. The stream is left at its start."""
    head = stream.read(512)
    stream.seek(0)
    if head.startswith(b"\x89PNG"):
        # These two bytes of the header are the bit depth and the colour type, 0 for plain grey.
        return head[24:25] == b"\x10" and head[25:26] != b"\0"
    if colour := re.match(rb"P[36](?:(?:\s|#.*\n)++(\d{1,9})){3}", head):
        if int(colour[1]) > 255:
            raise InputError(
                "it is a PPM picture of over 8 bits, which is not read. Save it as PNG."
            )
    if not head.startswith((b"II", b"MM")):
        return False
    from PIL import Image, ImageSequence

    try:
        picture: Any = Image.open(stream, formats=["TIFF"])
        with picture:
            pages: Any = ImageSequence.Iterator(picture)
            are_plain = [is_overview(page) or _is_plain(page.tag_v2) for page in pages]
            picture.seek(0)
            # ImageJ describes only the first page of a large stack.
            declared = re.search(r"^images=(\d+)", str(picture.tag_v2.get(_DESCRIPTION)), re.M)
            return not all(are_plain) or (
                declared is not None and int(declared[1]) > len(are_plain)
            )
    except Exception:  # Pillow knows fewer kinds of TIFF, and raises many kinds of error.
        return True
    finally:
        stream.seek(0)


def _is_plain(tags: Any) -> bool:
    bits, forms = set(tags.get(_BITS_PER_SAMPLE, (1,))), set(tags.get(_SAMPLE_FORMAT, (1,)))
    n_channels, colours = tags.get(_SAMPLES_PER_PIXEL, 1), tags.get(_PHOTOMETRIC, _WHITE_IS_ZERO)
    if _GDAL_NO_DATA in tags or _GDAL_METADATA in tags or 0 in tags.get(_EXTRA_SAMPLES, ()):
        return False
    if n_channels > 1:
        is_interleaved = tags.get(_PLANAR, 1) == 1
        is_declared = colours > _BLACK_IS_ZERO or _EXTRA_SAMPLES in tags
        return bool(bits == {8} and forms == {1} and is_interleaved and is_declared)
    if forms == {1} and max(bits) <= 8:
        return True
    # Pillow misreads the bytes of some compressed big-endian files.
    is_usual = (bits, forms) in (({16}, {1}), ({32}, {3})) and tags.prefix == b"II"
    return bool(is_usual and colours == _BLACK_IS_ZERO)


def deep_pages(stream: IO[bytes], memory_limit: int) -> Iterator[Page | None]:
    """Yield each page with its stored values, and None for one that is only an overview."""
    head = stream.read(24)
    stream.seek(0)
    if head.startswith(b"\x89PNG"):
        codecs = library("imagecodecs", "imagecodecs", "a PNG picture with 16-bit channels")
        refuse_oversize((int.from_bytes(head[16:20]), int.from_bytes(head[20:24])), memory_limit)
        values = codecs.png_decode(stream.read())
        yield _coloured(values, has_alpha=values.shape[2] in (2, 4))
        return
    kind = "a TIFF picture of a kind that Pillow does not read faithfully"
    tifffile = library("tifffile", _PACKAGES, kind)
    with _logged_errors_raised(), tifffile.TiffFile(stream) as file:
        if file.is_imagej and file.imagej_metadata.get("images", 1) > len(file.pages):
            refuse_oversize(file.series[0].shape, memory_limit)
            stack = file.series[0].asarray().reshape(-1, *file.pages[0].shaped[2:])
            yield from (_coloured(values, has_alpha=False) for values in stack)
            return
        for page in file.pages:
            if page.subfiletype & _OVERVIEW_OR_MASK:
                yield None
                continue
            refuse_oversize(page.shaped, memory_limit)
            # tifffile's five axes are planes, depth, height, width and interleaved channels.
            stored = np.moveaxis(page.asarray().reshape(page.shaped), 0, 3)
            for layer in stored.reshape(*stored.shape[:3], -1):
                yield _tiff_page(layer, page)


@contextmanager
def _logged_errors_raised() -> Iterator[None]:
    """tifffile only logs that a file is cut short or damaged, and goes on with the pages it has."""
    handler, logger = BufferingHandler(capacity=sys.maxsize), logging.getLogger("tifffile")
    handler.setLevel(logging.ERROR)
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)
    if handler.buffer:
        raise ValueError(handler.buffer[0].getMessage())


def _tiff_page(values: NDArray[Any], page: Any) -> Page:
    colours, tags = int(page.photometric), page.tags
    if values.dtype.kind == "c":
        raise InputError("its values are complex. Save the real and imaginary parts as bands.")
    if colours not in (_WHITE_IS_ZERO, _BLACK_IS_ZERO, _RGB, _PALETTE) and not (
        colours == _YCBCR and "JPEG" in page.compression.name
    ):
        raise InputError(f"its colours are {page.photometric.name}, which is not read. Save RGB.")
    n_colours = 3 if colours in (_RGB, _YCBCR) else 1
    if values.shape[2] < n_colours or not values.size:
        raise ValueError("a page has fewer channels than its colours need")
    values = _oriented(values, int(tags.valueof(_ORIENTATION, 1)))
    if colours == _PALETTE:
        return Page(np.moveaxis(page.colormap[:, values[..., 0]], 0, 2) / 257)
    has_alpha = values.shape[2] > n_colours and any(page.extrasamples[:1])
    has_bands = values.shape[2] > n_colours + has_alpha
    if has_alpha and not has_bands:
        return _coloured(values, has_alpha=True)
    if colours == _WHITE_IS_ZERO and values.dtype.kind in "bu":
        values = (2**page.bitspersample - 1) - values.astype(np.float64)
    return Page(_decoded_by_gdal(values, tags), has_bands)


def _oriented(values: NDArray[Any], orientation: int) -> NDArray[Any]:
    """Turn a page upright. The eight orientations are numbered as in TIFF's specification."""
    values = values.swapaxes(0, 1) if orientation > 4 else values
    values = values[::-1] if orientation in (3, 4, 7, 8) else values
    return values[:, ::-1] if orientation in (2, 3, 6, 7) else values


def _coloured(values: NDArray[Any], *, has_alpha: bool) -> Page:
    if not has_alpha:
        return Page(values)
    opaque = np.iinfo(values.dtype).max if values.dtype.kind in "iu" else 1
    return Page(values[..., :-1], cover=values[..., -1] / opaque)


def _decoded_by_gdal(stored: NDArray[Any], tags: Any) -> NDArray[Any]:
    """Apply the mark for missing values, and each band's scale and offset, as GDAL notes them."""
    factors = re.findall(
        r'<Item (?=[^>]*role="(scale|offset)")[^>]*sample="(\d+)"[^>]*>([^<]+)<',
        tags.valueof(_GDAL_METADATA, ""),
    )
    if not factors and _GDAL_NO_DATA not in tags:
        return stored
    values = stored.astype(np.float64)
    if _GDAL_NO_DATA in tags:
        mark = float(tags.valueof(_GDAL_NO_DATA).replace(",", "."))
        values[stored == (stored.dtype.type(mark) if stored.dtype.kind == "f" else mark)] = np.nan
    for role, band, factor in sorted(factors, reverse=True):  # Scales come before offsets.
        if role == "scale":
            values[..., int(band)] *= float(factor)
        else:
            values[..., int(band)] += float(factor)
    return values
