"""Small pictures of a run, kept in its row so that a report needs no rerun."""

import base64
import io
from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import linear_sum_assignment

from sscbench.api.kinds import Outcome
from sscbench.arrays import FloatArray, IntArray, Matrix
from sscbench.metrics.agreement import contingency
from sscbench.numerics.samples import dense

# A picture of this many pixels a side, in this many greys, takes a few kilobytes in a row.
_PIXELS = 128
_GREYS = 16
# A larger confusion matrix is too wide to read as numbers, and is kept only as a picture.
_MAX_CLASSES_AS_NUMBERS = 12


def affinity_picture(outcome: Outcome) -> str | None:
    """The weights with samples ordered by class, averaged down to a PNG in base64."""
    if outcome.weights is None or outcome.truth is None:
        return None
    return _png(pooled_weights(outcome.weights, outcome.truth, _PIXELS))


def pooled_weights(weights: Matrix, labels: IntArray, size: int) -> FloatArray:
    """The weights with samples ordered by label, averaged down to at most `size` a side."""
    n = len(labels)
    bins = np.argsort(np.argsort(labels, kind="stable")) * min(n, size) // n
    pooling = sparse.csr_array((1 / np.bincount(bins)[bins], (bins, np.arange(n))))
    return dense(pooling @ weights @ pooling.T)


def confusion(outcome: Outcome) -> dict[str, Any]:
    """Classes against their matched clusters: a PNG, and the counts if they are few."""
    if outcome.truth is None or len(np.unique(outcome.labels)) > 2000:
        return {}
    counts = contingency(outcome.truth, outcome.labels)
    counts = np.pad(counts, ((0, 0), (0, max(0, len(counts) - counts.shape[1]))))
    matched = linear_sum_assignment(counts, maximize=True)[1]
    counts = counts[:, np.r_[matched, np.setdiff1d(np.arange(counts.shape[1]), matched)]]
    is_small = max(counts.shape) <= _MAX_CLASSES_AS_NUMBERS
    return {
        "confusion": _png(counts / counts.sum(axis=1, keepdims=True)),
        "confusion_counts": counts.tolist() if is_small else None,
    }


def _png(values: FloatArray) -> str:
    from PIL import Image

    # The square root keeps weak links visible beside strong ones.
    darkness = np.sqrt(values / (values.max() or 1))
    grey = 255 - np.rint(darkness * (_GREYS - 1)) * (255 // (_GREYS - 1))
    buffer = io.BytesIO()
    Image.fromarray(grey.astype(np.uint8)).save(buffer, "PNG", optimize=True)
    return base64.b64encode(buffer.getvalue()).decode()
