"""A model as an HDF5 file of plain arrays and JSON. docs/results.md has the format."""

import io
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from pydantic import ConfigDict, TypeAdapter
from scipy import sparse

from sscbench.arrays import Matrix
from sscbench.clustering.model import Model
from sscbench.data.projection import Projection
from sscbench.data.readers.arrays.hdf5 import hdf5_variables
from sscbench.data.readers.reading import FeatureOrigin, damage_of
from sscbench.errors import InputError
from sscbench.numerics.samples import as_samples

_KIND, _FORMAT = "sscbench model", 1


@dataclass(frozen=True)
class ModelFacts:
    """What made a model, and how its data was read."""

    __pydantic_config__ = ConfigDict(extra="forbid")

    sscbench_version: str
    method: str
    #: The file's suffix, and the reading options that were given for it.
    suffix: str
    options: dict[str, bool | int | str]
    origin: FeatureOrigin


def model_bytes(model: Model, facts: ModelFacts) -> bytes:
    """The file's content. Each array has a checksum."""
    text = np.frombuffer(TypeAdapter(ModelFacts).dump_json(facts), dtype=np.uint8)
    arrays = {
        "facts": text,
        "labels": model.labels,
        "offset": model.offset,
        **vars(model.projection),
    }
    with h5py.File(image := io.BytesIO(), "w", libver=("v110", "v110")) as file:
        file.attrs.update(kind=np.bytes_(_KIND), format=_FORMAT)
        if sparse.issparse(model.samples):
            group = file.create_group("samples")
            group.attrs.update(shape=model.samples.shape, h5sparse_format=np.bytes_("csr"))
            for part in ("data", "indices", "indptr"):
                arrays[f"samples/{part}"] = getattr(model.samples, part)
        else:
            arrays["samples"] = model.samples
        for name, array in arrays.items():
            if array is not None:
                file.create_dataset(name, data=array, fletcher32=True)
    return image.getvalue()


def read_model(path: Path, memory_limit: int) -> tuple[Model, ModelFacts]:
    """The model, or `InputError`. Nothing in the file is run."""
    try:
        with path.open("rb") as stream, damage_of("model"):
            is_hdf5 = stream.read(4) == b"\x89HDF"
            _check_format(dict(h5py.File(stream, "r").attrs) if is_hdf5 else {})
            found = {name: v.load(memory_limit) for name, v in hdf5_variables(stream).items()}
            return _checked_model(found), TypeAdapter(ModelFacts).validate_json(
                found["facts"].tobytes()
            )
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    except InputError as error:
        raise InputError(f"{path.name}: {error}") from None


def _check_format(marks: dict[str, Any]) -> None:
    if marks.get("kind") not in (_KIND, _KIND.encode()):
        raise InputError("it is no model. Name first a file from: sscbench cluster --save.")
    if marks["format"] != _FORMAT:
        raise InputError(
            f"it is a model of format {marks['format']}, and this sscbench reads format {_FORMAT}. "
            "Use the version that saved it, or a later one."
        )


def _checked_model(found: dict[str, Matrix]) -> Model:
    samples, labels = as_samples(found["samples"], copy=False), found["labels"]
    projection = Projection(found.get("mean"), found.get("axes"))
    model = Model(samples, labels.astype(np.int64, casting="safe"), found.get("offset"), projection)
    n, width = samples.shape
    due = {"labels": (n,), "offset": (width,), "mean": (model.n_features,)}
    for name, shape in (due | {"axes": (model.n_features, width)}).items():
        if name in found and not (found[name].shape == shape and np.isfinite(found[name]).all()):
            raise ValueError(f"{name} does not fit the samples")
    if abs(samples).max() > 1 + 1e-9:
        raise ValueError("the samples are not of unit length")
    return model
