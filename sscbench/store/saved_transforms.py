"""A model's fitted transforms as bytes, and back."""

import io
import json
from typing import Any

import numpy as np

from sscbench.api.context import Context
from sscbench.api.spec import parse_spec
from sscbench.arrays import FloatArray, Matrix
from sscbench.data.transforms import Transforms
from sscbench.errors import InputError, UnavailableError
from sscbench.numerics.missing import zero_filled
from sscbench.numerics.samples import as_samples, dense
from sscbench.registry import registry_of
from sscbench.registry.stages import Stage
from sscbench.store.fitted_state import Arrays, restore, state_of

# This many rows are kept before and after the transforms, to notice if their code has changed.
_N_PROBES = 3
# Far above what another processor or BLAS changes, also in float32.
_PROBE_TOLERANCE = 1e-4


def pack(transforms: Transforms, X: Matrix) -> bytes:
    """Fitted transforms as an .npz file, with what they make of a few rows like X's."""
    arrays: Arrays = {}
    before = _probes(as_samples(X, copy=False, keep_missing=True))
    named: dict[str, Any] = {"before": before, "after": _applied(transforms, before, Context())}
    named["index"] = np.array(json.dumps(_index_of(transforms, arrays)))
    named |= arrays
    np.savez_compressed(buffer := io.BytesIO(), **named)
    return buffer.getvalue()


def unpack(content: bytes, context: Context) -> tuple[Transforms, int]:
    """The transforms that `pack` was given, and the number of features that they give."""
    arrays = dict(np.load(io.BytesIO(content), allow_pickle=False))
    transforms, due = _restored(json.loads(str(arrays["index"])), arrays, context), arrays["after"]
    names = "+".join(stage.entry.name for stage in transforms.stages)
    advice = "Use the code that it was saved with, or fit the model again."
    try:
        now = _applied(transforms, arrays["before"], context)
    except Exception as error:  # a plugin that has been edited may raise anything
        raise InputError(f"its transform {names} now fails ({error}). {advice}") from None
    if now.shape != due.shape or np.abs(now - due).max() > _PROBE_TOLERANCE * np.abs(due).max():
        raise InputError(f"its transform {names} no longer gives what it gave. {advice}")
    return transforms, due.shape[1]


def _probes(X: Matrix) -> FloatArray:
    """Rows that take each entry from a random sample, so that the file gives no sample away."""
    rows = np.random.default_rng(0).integers(X.shape[0], size=(_N_PROBES, X.shape[1]))
    columns = np.broadcast_to(np.arange(X.shape[1]), rows.shape)
    return dense(X[rows, columns])


def _index_of(transforms: Transforms, arrays: Arrays) -> dict[str, Any]:
    return {
        "seed": transforms.seed,
        "n_features": transforms.n_features,
        "steps": [{"spec": str(s.spec), "state": state_of(s, arrays)} for s in transforms.stages],
        "views": [_index_of(chain, arrays) for chain in transforms.views],
    }


def _restored(index: dict[str, Any], arrays: Arrays, context: Context) -> Transforms:
    stages = [saved_stage(step["spec"], context) for step in index["steps"]]
    for stage, step in zip(stages, index["steps"], strict=True):
        restore(stage, step["state"], arrays)
    views = [_restored(view, arrays, context) for view in index["views"]]
    return Transforms(stages, index["seed"], int(index["n_features"]), views)


def _applied(transforms: Transforms, X: Matrix, context: Context) -> Matrix:
    return dense(zero_filled(transforms.apply(X, context)))


def saved_stage(spec: str, context: Context) -> Stage:
    """An unfitted transform that a saved model names."""
    try:
        stage = Stage.named("transform", parse_spec(spec), registry_of(context))
    except InputError as error:
        advice = "If it comes from a file, add --plugin FILE."
        raise InputError(f"it needs the transform {spec}. {advice} {error}") from None
    if reason := stage.entry.unavailable():
        raise UnavailableError(f"its transform {spec} {reason}")
    return stage
