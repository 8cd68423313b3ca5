"""How well some clusters fit a graph."""

import numpy as np

from sscbench.arrays import IntArray, Matrix


def modularity(links: Matrix, labels: IntArray) -> float:
    """The share of a symmetric COO graph's weight inside clusters, less that expected by chance."""
    shares, starts = links.data / (links.data.sum() or 1.0), labels[links.row]
    inside = shares[starts == labels[links.col]].sum()
    return float(inside - (np.bincount(starts, shares) ** 2).sum())
