"""Morlet scattering of 28×28 pictures in the geometry of the ScatNet toolbox.

The transform has three scales, eight angles and order two. The pictures are so small that each step
(mirror, convolve, subsample, crop) is one matrix, and a batch is a few matrix products.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

# The side of an MNIST picture, in pixels.
_SIDE = 28
# The side after the picture is mirrored at its borders, which keeps the circular convolutions from
# mixing opposite edges.
_PADDED_SIDE = 48
# The wavelets have three scales, so the final maps are sampled every 2³ pixels.
_N_SCALES = 3
# The wavelets' directions are spread evenly over half a turn.
_N_ANGLES = 8


class ScatNet:
    """Maps pictures of shape (n, 28, 28) to (n, 217, 16)."""

    def __init__(self) -> None:
        low_pass = _envelope(sigma=3.2, angle=0.0, slant=1.0)[0]
        self._average = [_operator(low_pass, r, _N_SCALES) for r in range(_N_SCALES)]
        steps = [(0, 0), (0, 1), (0, 2), (1, 2)]
        self._wavelets = {step: _wavelet_bank(*step) for step in steps}

    def __call__(self, pictures: NDArray[Any]) -> NDArray[Any]:
        flat = pictures.reshape(len(pictures), 1, -1)
        first = [(scale, self._modulus(flat, 0, scale)) for scale in range(_N_SCALES)]
        second = [
            (coarser, self._modulus(maps, scale, coarser))
            for scale, maps in first
            for coarser in range(scale + 1, _N_SCALES)
        ]
        layers = [(0, flat), *first, *second]
        return np.concatenate([maps @ self._average[scale] for scale, maps in layers], axis=1)

    def _modulus(self, maps: NDArray[Any], resolution: int, scale: int) -> NDArray[Any]:
        parts = maps.reshape(-1, maps.shape[2]) @ self._wavelets[resolution, scale]
        moduli: NDArray[Any] = np.abs(parts.view(np.complex64))
        return moduli.reshape(len(maps), maps.shape[1] * _N_ANGLES, -1)


def _envelope(sigma: float, angle: float, slant: float) -> tuple[NDArray[Any], NDArray[Any]]:
    """A Gaussian on the circular grid, and the coordinate along `angle`."""
    offsets = np.fft.fftfreq(_PADDED_SIDE, 1 / _PADDED_SIDE)
    x, y = np.meshgrid(offsets, offsets)
    u, v = x * np.cos(angle) + y * np.sin(angle), y * np.cos(angle) - x * np.sin(angle)
    return np.exp(-(u**2 + (slant * v) ** 2) / (2 * sigma**2)), u


def morlet(scale: int, angle: float) -> NDArray[Any]:
    """The wavelet on the 48×48 circular grid, with zero sum."""
    envelope, u = _envelope(0.8 * 2**scale, angle, slant=0.5)
    wave = np.exp(1j * (3 * np.pi / 4) / 2**scale * u)
    return np.asarray(envelope * (wave - (envelope * wave).sum() / envelope.sum()))


def _wavelet_bank(resolution: int, scale: int) -> NDArray[Any]:
    """Stack the operators of all angles side by side, with real and imaginary parts interleaved."""
    angles = np.arange(_N_ANGLES) * np.pi / _N_ANGLES
    bank = np.hstack([_operator(morlet(scale, angle), resolution, scale) for angle in angles])
    return np.ascontiguousarray(bank).view(np.float32)


def _operator(kernel: NDArray[Any], resolution: int, target: int) -> NDArray[Any]:
    """Return the matrix that mirrors a map, convolves it with `kernel` and subsamples it.

    The input is sampled every 2^resolution pixels, and the output every 2^target.
    """
    step = 2**resolution
    side, padded = -(-_SIDE // step), _PADDED_SIDE // step
    before = (padded - side) // 2
    mirror = np.eye(side)[np.pad(np.arange(side), (before, padded - side - before), "symmetric")]
    outputs = before + np.arange(0, side, 2 ** (target - resolution))
    offsets = (outputs[None, :] - np.arange(padded)[:, None]) % padded
    taps = kernel[::step, ::step][offsets[:, None, :, None], offsets[None, :, None, :]]
    matrix = np.einsum("pa,qb,pqij->abij", mirror, mirror, taps, optimize=True)
    dtype = np.complex64 if np.iscomplexobj(kernel) else np.float32
    return np.asarray(matrix.reshape(side * side, -1), dtype=dtype)
