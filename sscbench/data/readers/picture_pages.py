"""Decode the pages of one picture file."""

from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from sscbench.data.readers.deep_pictures import Page, deep_pages, is_overview, needs_deep_reader
from sscbench.data.readers.reading import Request, refuse_oversize
from sscbench.errors import InputError

FORMATS = ("BMP", "GIF", "JPEG", "PNG", "PPM", "TIFF", "WEBP")
# These are the weights of red, green and blue in ITU-R BT.601, which Pillow uses too.
_LUMA = np.array([0.299, 0.587, 0.114])

Opener = Callable[[], IO[bytes]]


def pages_of(
    name: str, opener: Opener, memory_limit: int, *, in_colour: bool = False
) -> Generator[Page | None, None, None]:
    """Yield a file's pages, and None for each that is only an overview of another."""
    from PIL import Image, ImageSequence

    try:
        with opener() as stream:
            if needs_deep_reader(stream):
                yield from deep_pages(stream, memory_limit)
                return
            with Image.open(stream, formats=FORMATS) as picture:
                # A camera's JPEG may hold a preview as a second frame.
                is_photo = picture.format == "MPO"
                for page in [picture] if is_photo else ImageSequence.Iterator(picture):
                    yield None if is_overview(page) else _plain_page(page, memory_limit, in_colour)
    except InputError as error:
        raise InputError(f"cannot read {name}: {error}") from None
    except Exception as error:  # The decoders and the archive raise many kinds.
        raise InputError(f"cannot read {name} ({error}). Replace or remove it.") from None


def _plain_page(picture: Any, memory_limit: int, in_colour: bool) -> Page:
    from PIL import ImageOps

    refuse_oversize(picture.size, memory_limit)
    picture, cover = ImageOps.exif_transpose(picture), None
    if picture.has_transparency_data:
        cover = np.asarray(picture.convert("RGBA").getchannel("A"), dtype=np.float32) / 255
    is_deep = picture.mode.startswith(("I", "F"))
    values = picture.convert("RGB" if in_colour and not is_deep else "F")
    return Page(np.atleast_3d(np.asarray(values)), cover=cover)


@dataclass
class PageReader:
    """Gives grey levels, or for the request's `encode` 8-bit pictures in red, green and blue."""

    request: Request
    #: What shows through all transparent pictures: the opposite of the first one's ink.
    background: float | None = None
    n_overviews: int = 0

    def pages(self, name: str, opener: Opener) -> Iterator[NDArray[Any]]:
        """The pictures of one file."""
        in_colour = self.request.encode is not None
        for page in pages_of(name, opener, self.request.memory_limit, in_colour=in_colour):
            if page is None:
                self.n_overviews += 1
            elif page.has_bands:
                raise InputError(
                    f"{name} has {page.values.shape[2]} bands, and so no grey levels. Name that "
                    "file alone to cluster its pixels."
                )
            elif in_colour:
                yield self._colours(page)
            else:
                yield self._resized(self._opaque(page, _grey(page)))

    def _colours(self, page: Page) -> NDArray[Any]:
        layers = np.moveaxis(page.values, 2, 0)
        values = np.dstack([self._resized(self._opaque(page, each)) for each in layers])
        if page.values.dtype != np.uint8:  # Deep pictures seldom use their whole range.
            values = np.nan_to_num(values - np.nanmin(values, initial=0))
            values = values * (255 / (values.max() or 1))
        return np.broadcast_to(values.round().clip(0, 255).astype(np.uint8), (*values.shape[:2], 3))

    def _opaque(self, page: Page, layer: NDArray[Any]) -> NDArray[Any]:
        if (cover := page.cover) is None or cover.min() >= 1:
            return layer
        white = 65535 if page.values.dtype == np.uint16 else 255
        if self.background is None:
            self.background = float((_grey(page) * cover).sum() <= white // 2 * cover.sum())
        return np.asarray(cover * layer + (1 - cover) * np.float32(white * self.background))

    def _resized(self, grey: NDArray[Any]) -> NDArray[Any]:
        from PIL import Image

        if (size := self.request.options.size) is None:
            return grey
        refuse_oversize((size, size), self.request.memory_limit)
        picture = Image.fromarray(grey.astype(np.float32))
        return np.asarray(picture.resize((size, size), Image.Resampling.BICUBIC))


def _grey(page: Page) -> NDArray[Any]:
    return page.values[..., 0] if page.values.shape[2] == 1 else page.values @ _LUMA
