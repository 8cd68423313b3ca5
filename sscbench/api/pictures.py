"""The shape of samples that are pictures."""

from dataclasses import dataclass


@dataclass(frozen=True)
class PictureShape:
    """How a row of X folds into a picture. MATLAB's files hold the pixels `by_columns`."""

    height: int
    width: int
    channels: int = 1
    by_columns: bool = False
