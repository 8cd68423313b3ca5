"""A random union of subspaces."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from sscbench import Context, Data, Dataset, InputError, Range


@dataclass
class Synthetic(Dataset):
    """Points drawn uniformly from the unit spheres of random subspaces, plus noise.

    `noise` is the root-mean-square length of the Gaussian noise added to each unit sample.
    """

    name = "synthetic"
    research_field = "generated"
    size = "500 × 30, 5 classes by default"
    source = "generated"
    licence = "BSD-3-Clause"

    n_subspaces: Annotated[int, Range(at_least=1, at_most=100_000)] = 5
    dim: Annotated[int, Range(at_least=1, at_most=10_000)] = 6
    ambient_dim: Annotated[int, Range(at_least=1)] = 30
    per_subspace: Annotated[int, Range(at_least=2)] = 100
    noise: Annotated[float, Range(at_least=0)] = 0.1
    seed: Annotated[int, Range(at_least=0, at_most=2**32 - 1)] = 0

    def check(self) -> None:
        super().check()
        if self.dim > self.ambient_dim:
            raise InputError(f"synthetic: dim={self.dim} needs ambient_dim of at least that.")

    def load(self, context: Context) -> Data:
        n_samples = self.n_subspaces * self.per_subspace
        # Memory must hold the samples, three temporary arrays for one subspace, and the copies that
        # QR makes of its basis.
        n_rows = n_samples + 3 * self.per_subspace + 6 * self.dim
        if not context.fits_in_memory(n_bytes := 8 * n_rows * self.ambient_dim):
            raise InputError(
                f"synthetic: that takes {n_bytes / 2**30:,.1f} GB to generate, which is over the "
                "memory limit. Ask for less, or raise --memory-limit."
            )
        generator = np.random.RandomState(self.seed)
        X = np.empty((self.n_subspaces, self.per_subspace, self.ambient_dim))
        for points in X:
            basis, triangle = np.linalg.qr(generator.randn(self.ambient_dim, self.dim))
            coordinates = generator.randn(self.per_subspace, self.dim)
            coordinates /= np.linalg.norm(coordinates, axis=1, keepdims=True)
            points[:] = coordinates @ (basis * np.sign(np.diag(triangle))).T
            points += self.noise / np.sqrt(self.ambient_dim) * generator.randn(*points.shape)
        return Data(X.reshape(n_samples, -1), np.arange(n_samples) // self.per_subspace)
