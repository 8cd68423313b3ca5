"""Check what a plugin returns, where it returns it, and blame the plugin by name."""

import math
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import sparse

from sscbench.api.affinity import Affinity, Labelling
from sscbench.arrays import Matrix
from sscbench.errors import PluginError, SscbenchWarning
from sscbench.numerics.threads import blocks_of

# float32 products are symmetric only to about this share of the largest weight.
_SYMMETRY = 1e-5
# Every row holds its `info` as JSON. This allows a number for each of a million samples.
_MAX_INFO_VALUES = 10**6


def checked_affinity(affinity: object, n_samples: int, source: str) -> Affinity:
    """Return the affinity with float64 matrices, dense or CSR."""
    if not isinstance(affinity, Affinity) or (
        affinity.weights is None and affinity.coefficients is None
    ):
        raise PluginError(
            f"{source} returned {type(affinity).__name__} with no weights or coefficients. "
            "Return Affinity(W) or Affinity.from_coefficients(C)."
        )
    weights = affinity.weights
    if weights is not None:
        weights = checked_weights(weights, n_samples, source, ", or Affinity.from_coefficients(W)")
    subject = f"{source} returned coefficients"
    coefficients = _checked_matrix(affinity.coefficients, n_samples, subject)
    info = _checked_info(affinity.info, source)
    counts = [int(count) for count in affinity.cluster_counts]
    remarks = [str(remark) for remark in affinity.remarks]
    witnesses = None
    if affinity.witnesses is not None and len(affinity.witnesses):
        checked = (
            checked_labelling(Labelling(each), n_samples, f"{source}, as witnesses,")
            for each in affinity.witnesses
        )
        witnesses = np.array([each.labels for each in checked])
    return Affinity(
        weights,
        coefficients,
        info,
        cluster_counts=counts,
        remarks=remarks,
        witnesses=witnesses,
        form=affinity.form,
    )


def checked_weights(weights: Matrix, n_samples: int, source: str, other_remedy: str = "") -> Matrix:
    """Return symmetric, nonnegative weights as float64, dense or CSR."""
    if weights is None:
        raise PluginError(f"{source} returned None. Return the weights.")
    weights = _checked_matrix(weights, n_samples, f"{source} returned weights")
    remedy = f"Return abs(W) + abs(W).T{other_remedy}."
    if (least := weights.min()) < 0:
        raise PluginError(f"{source} returned negative weights ({least:.3g}). {remedy}")
    if _asymmetry(weights) > _SYMMETRY * weights.max():
        raise PluginError(f"{source} returned weights that are not symmetric. {remedy}")
    return weights


def checked_labelling(labelling: object, n_samples: int, source: str) -> Labelling:
    """Return the labelling with its labels as integers."""
    if not isinstance(labelling, Labelling):
        kind = type(labelling).__name__
        raise PluginError(f"{source} returned {kind}. Return Labelling(labels).")
    array = np.asarray(labelling.labels)
    if array.shape != (n_samples,) or array.dtype.kind not in "iub":
        raise PluginError(
            f"{source} returned labels of shape {array.shape} and type {array.dtype}. "
            f"Return {n_samples} integers."
        )
    return Labelling(array.astype(np.int64), _checked_info(labelling.info, source))


def plain(value: Any) -> Any:
    """A value that JSON can hold. Arrays become lists, and an unknown object becomes its text."""
    if isinstance(value, Mapping):
        return {str(name): plain(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if sparse.issparse(value):
        return plain(value.toarray())
    if hasattr(value, "__array__") and not isinstance(value, type):
        # PyTorch and pandas's series have `tolist`; a data frame has only `__array__`.
        listed = value.tolist() if hasattr(value, "tolist") else np.asarray(value).tolist()
        return plain(float(listed) if isinstance(listed, np.floating) else listed)
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value if isinstance(value, bool | int | float | str | None) else repr(value)


def _checked_info(info: object, source: str) -> dict[str, Any]:
    """An array is kept whole, or else left out with a warning."""
    if not isinstance(info, Mapping):
        raise PluginError(f"{source} returned {type(info).__name__} as its info. Give a dict.")
    kept = {}
    for name, value in info.items():
        if (size := _size(value)) <= _MAX_INFO_VALUES:
            kept[str(name)] = plain(value)
        else:
            warnings.warn(
                f"{source}: info[{name!r}] was not kept, as its {size:,} values are more than "
                f"{_MAX_INFO_VALUES:,}. Save it to a file of your own.",
                SscbenchWarning,
                stacklevel=3,
            )
    return kept


def _size(value: Any) -> int:
    if isinstance(value, Mapping | list | tuple):
        return sum(map(_size, value.values() if isinstance(value, Mapping) else value))
    return math.prod(shape) if isinstance(shape := getattr(value, "shape", ()), tuple) else 1


def _checked_matrix(matrix: Matrix, n_samples: int, subject: str) -> Matrix:
    if matrix is None:
        return None
    matrix = sparse.csr_array(matrix) if sparse.issparse(matrix) else np.asarray(matrix)
    if matrix.dtype.kind not in "biuf":
        raise PluginError(f"{subject} of type {matrix.dtype}. Return real numbers.")
    if matrix.shape != (n_samples, n_samples):
        raise PluginError(f"{subject} of shape {matrix.shape}, not {(n_samples, n_samples)}.")
    matrix = matrix.astype(np.float64, copy=False)
    # NaN and infinity reach the extremes, which needs no mask as large as the matrix.
    if not (np.isfinite(matrix.min()) and np.isfinite(matrix.max())):
        raise PluginError(f"{subject} with NaN or infinity. Look for a division by zero.")
    return matrix


def _asymmetry(weights: Matrix) -> float:
    if sparse.issparse(weights):
        return float(abs(weights - weights.T).max())
    blocks = blocks_of(len(weights), 256)
    pairs = ((a, b) for index, a in enumerate(blocks) for b in blocks[: index + 1])
    return max(float(np.abs(weights[a, b] - weights[b, a].T).max()) for a, b in pairs)
