"""Read a row as a record, bringing one of an earlier release up to date. Files stay as they are."""

import json
import re
from contextlib import suppress
from functools import lru_cache
from typing import Any, TypeVar

from sscbench.api.presets import Preset, preset_of
from sscbench.api.spec import Spec, parse_spec
from sscbench.errors import InputError
from sscbench.registry import default_registry
from sscbench.store.commands import limit_flags, pinned, repeat_command
from sscbench.store.record import Planned, PresetOrigin, Record, Status

Loaded = TypeVar("Loaded", bound=Planned)

# A label leaves out what was the default when it was written.
_FORMER_DEFAULTS = {"mnist": {"features": "scattering"}}
# Before `skipped_because`, this message was the only mark of such a run.
_FORMER_SKIP_MESSAGE = "Its default setting reached the time limit, so this one was not tried."


def loaded(kind: type[Loaded], row: Any) -> Loaded:
    """Validate a stored or exported row. Raises pydantic's `ValidationError`, a `ValueError`."""
    record = kind.model_validate(row).with_labels()
    changes: dict[str, Any] = {}
    if (label := _with_former_defaults(record.dataset_label, record)) != record.dataset_label:
        changes["dataset_label"] = label
    if isinstance(record, Record):
        changes |= _later_fields(record, label)
    return record.changed(**changes) if changes else record


def _later_fields(record: Record, dataset_label: str) -> dict[str, Any]:
    """The fields that an earlier release did not write, as far as the others imply them."""
    fields: dict[str, Any] = {}
    if record.status == Status.SKIPPED and record.message == _FORMER_SKIP_MESSAGE:
        fields["skipped_because"] = "default_timed_out"
    if not record.params:  # a row that was made by hand
        return fields
    if not record.command and record.seed is not None:
        limits = limit_flags(record.provenance.time_limit, record.provenance.memory_limit)
        method = _pinned(record.method, json.dumps(record.params))
        fields["command"] = repeat_command(method, dataset_label, record.seed, limits)
    # Presets never applied under --tune.
    if "preset" not in record.model_fields_set and record.tuning.step is None:
        if origin := _preset_in_force(record):
            fields["preset"] = origin
    return fields


@lru_cache(maxsize=1024)
def _pinned(method: str, params_as_json: str) -> str:
    """Thousands of rows share each setting, and writing it out is most of the time to load one."""
    return pinned(method, json.loads(params_as_json))


def _preset_in_force(record: Record) -> PresetOrigin | None:
    """The built-in preset whose values the row has, in all the parameters that were not typed."""
    for entry in default_registry().entries("method"):
        if entry.name == record.method:
            preset = preset_of(entry.cls, record.dataset.removesuffix("-cut")) or Preset({})
            typed = set(re.findall(r"[\[,](\w+)=", record.method_label))
            untyped = {name: value for name, value in preset.items() if name not in typed}
            if untyped and all(record.params.get(k) == v for k, v in untyped.items()):
                return PresetOrigin(**vars(preset))
    return None


def _with_former_defaults(label: str, record: Planned) -> str:
    former = _FORMER_DEFAULTS.get(record.dataset.removesuffix("-cut"), {})
    if in_force := {k: v for k, v in former.items() if record.dataset_params.get(k) == v}:
        with suppress(InputError):
            spec = parse_spec(label)
            return str(Spec(spec.name, {**spec.params, **in_force}))
    return label
