"""Features from a pretrained vision model."""

import hashlib
import re
from collections.abc import Iterable
from dataclasses import astuple, dataclass
from importlib.util import find_spec
from itertools import islice
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray

from sscbench import Context, InputError, PictureShape, PictureTransform, Range
from sscbench.arrays import FloatArray
from sscbench_transforms.feature_cache import FeatureCache
from sscbench_transforms.vision_model import VisionModel

# Larger batches are no faster on a processor, and photographs are large until they are resized.
_BATCH_SIZE = 8
# It must change whenever the same model would give other features, or they come from the cache.
_RECIPE = "v2"


@dataclass
class Embed(PictureTransform):
    """The pooled features that a pretrained Hugging Face vision model gives each picture.

    A model with no trained pooling gives its class token, or else its mean over the picture.
    A folder's pictures are taken in colour and at their own sizes, but are grey after a corruption
    such as `add_noise`. Values from 0 to 1 or to 255 keep their brightness, and others are
    stretched from black to white.

    Parameters
    ----------
    model
        A name on the hub, or a folder that `save_pretrained` wrote.
    revision
        A branch, tag or commit on the hub.
    size
        Resize to this many pixels a side, in place of the model's own resizing and cropping.
    shape, by_columns
        How a row folds into a picture, where the data does not say: `32x32`, or `32x32x3`.
    """

    name = "embed"

    model: str = "facebook/dinov2-small"
    revision: str = "main"
    size: Annotated[int, Range(at_least=16, at_most=4096)] | None = None
    shape: str | None = None
    by_columns: bool = False

    @classmethod
    def unavailable(cls) -> str | None:
        # Importing them takes seconds, which every listing of the plugins would pay.
        if absent := [name for name in ("torch", "transformers") if find_spec(name) is None]:
            return f"needs {' and '.join(absent)}. Install with: pip install {' '.join(absent)}"
        return None

    def check(self) -> None:
        super().check()
        if self._given_shape() is None and self.by_columns:
            raise InputError("embed: by_columns needs a shape, such as shape=32x32.")

    def fit(self, X: FloatArray, context: Context | None = None) -> None:
        shape = self._given_shape() or (context.picture_shape if context else None)
        if shape is None:
            raise InputError(
                "The transform embed needs pictures, and nothing says that these samples are any. "
                "It must be the first transform. If the rows are pixels, give their height and "
                "width, as in transform='embed[shape=32x32]'."
            )
        if shape.height * shape.width * shape.channels != X.shape[1]:
            raise InputError(f"embed: shape={self.shape} does not fit {X.shape[1]} features.")
        self.shape_, self.range_ = astuple(shape), _range_of(X)

    def transform(self, X: FloatArray, context: Context | None = None) -> FloatArray:
        (*sides, by_columns), (black, white) = self.shape_, self.range_

        def picture(row: FloatArray) -> NDArray[Any]:
            levels = ((row - black) * (255 / (white - black))).round().clip(0, 255).astype(np.uint8)
            folded = levels.reshape(sides, order="F" if by_columns else "C")
            return np.broadcast_to(folded, (*sides[:2], 3))

        return self.encode(map(picture, X), len(X), context or Context())

    def encode(self, pictures: Iterable[NDArray[Any]], count: int, context: Context) -> FloatArray:
        model = VisionModel(self.model, self.revision, self.version_, context)
        self.version_, cache, rows = model.version, FeatureCache(), list[NDArray[Any]]()
        remaining = iter(pictures)
        while batch := list(islice(remaining, _BATCH_SIZE)):
            found = cache.get(keys := [self._key(picture) for picture in batch])
            if new := {k: each for k, each in zip(keys, batch, strict=True) if k not in found}:
                found |= zip(new, model.features([*new.values()], self.size), strict=True)
                cache.add(found)
            rows += [found[key] for key in keys]
            context.progress(len(rows), max(count, len(rows)), "embedding")
        return np.array(rows, dtype=np.float64)

    def _key(self, picture: NDArray[Any]) -> bytes:
        setting = repr((_RECIPE, self.version_, self.size, picture.shape)).encode()
        return hashlib.sha256(setting + picture.tobytes()).digest()

    def _given_shape(self) -> PictureShape | None:
        if self.shape is None:
            return None
        if not (found := re.fullmatch(r"([0-9]{1,6})x([0-9]{1,6})(?:x([13]))?", self.shape)):
            raise InputError("embed: write shape as 32x32, or for colour as 32x32x3.")
        return PictureShape(int(found[1]), int(found[2]), int(found[3] or 1), self.by_columns)


def _range_of(X: FloatArray) -> tuple[float, float]:
    """The values of black and white: a usual range if X fills half of it, or else X's own."""
    least, most = float(X.min()), float(X.max())
    usual = [(0.0, top) for top in (1.0, 255.0) if least >= 0 and top / 2 < most <= top]
    return usual[0] if usual else (least, most if most > least else least + 1)
