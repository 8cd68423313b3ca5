"""Read a row as a record, bringing one of an earlier release up to date. Files stay as they are."""

from contextlib import suppress
from typing import Any, TypeVar

from sscbench.api.spec import Spec, parse_spec
from sscbench.errors import InputError
from sscbench.store.record import Planned, Record, Status

Loaded = TypeVar("Loaded", bound=Planned)

# A label leaves out what was the default when it was written.
_FORMER_DEFAULTS = {"mnist": {"features": "scattering"}}
# Before `skipped_because`, this message was the only mark of such a run.
_FORMER_SKIP_MESSAGE = "Its default setting reached the time limit, so this one was not tried."


def loaded(kind: type[Loaded], row: Any) -> Loaded:
    """Validate a stored or exported row. Raises pydantic's `ValidationError`, a `ValueError`."""
    record = kind.model_validate(row)
    # A row without labels goes by its bare names. These are not written out with it again.
    vars(record).update(
        method_label=record.method_label or record.method,
        dataset_label=record.dataset_label or record.dataset,
    )
    changes: dict[str, Any] = {}
    if (label := _with_former_defaults(record.dataset_label, record)) != record.dataset_label:
        changes["dataset_label"] = label
    if isinstance(record, Record) and record.status == Status.SKIPPED:
        if record.skipped_because is None and record.message == _FORMER_SKIP_MESSAGE:
            changes["skipped_because"] = "default_timed_out"
    return record.changed(**changes) if changes else record


def _with_former_defaults(label: str, record: Planned) -> str:
    former = _FORMER_DEFAULTS.get(record.dataset.removesuffix("-cut"), {})
    if in_force := {k: v for k, v in former.items() if record.dataset_params.get(k) == v}:
        with suppress(InputError):
            spec = parse_spec(label)
            return str(Spec(spec.name, {**spec.params, **in_force}))
    return label
