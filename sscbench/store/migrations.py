"""Bring the rows of earlier releases up to date as they are read. The files stay as they are."""

from contextlib import suppress

from sscbench.api.spec import Spec, parse_spec
from sscbench.errors import InputError
from sscbench.store.folder import Row

# A label leaves out what was the default when it was written.
_FORMER_DEFAULTS = {"mnist": {"features": "scattering"}}


def migrated(row: Row) -> Row:
    """The row, with a former default named in its dataset's label."""
    params = row.get("dataset_params") or {}
    former = _FORMER_DEFAULTS.get(row["dataset"].removesuffix("-cut"), {})
    if in_force := {name: value for name, value in former.items() if params.get(name) == value}:
        with suppress(InputError):
            label = parse_spec(row.get("dataset_label") or row["dataset"])
            return row | {"dataset_label": str(Spec(label.name, {**label.params, **in_force}))}
    return row
