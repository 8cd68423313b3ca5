"""The leaderboard's rows, which come with the package, and the compact form that they are in."""

from collections.abc import Sequence
from pathlib import Path

from sscbench.store.folder import FOLDERS
from sscbench.store.record import Record
from sscbench.store.results import load_records

#: What `report` and `compare` take in place of a path.
NAME = "leaderboard"
# What a compact row leaves out. No table needs these.
_DETAILS = {
    *("key", "cell_key", "affinity_key", "affinity_seed", "cached", "asked_as"),
    *("info", "history", "warnings", "log", "pictures", "time_affinity", "time_spectral"),
    *("n_samples", "n_features", "n_classes"),
    *("subspace_preserving", "subspace_error", "connectivity"),
}


def leaderboard_file() -> Path:
    """In a clone, the committed file; else the copy that the wheel has beside this module."""
    committed = Path(__file__).parents[2] / "reports/rows/leaderboard.json"
    return committed if committed.is_file() else Path(__file__).with_suffix(".json")


def load_sources(sources: Sequence[Path], beside: Sequence[Record] = ()) -> list[Record]:
    """The rows of stores and files, joined with the leaderboard if it is named."""
    own = [source for source in sources if str(source) != NAME or source.exists()]
    rows = [*beside, *(row for source in own for row in load_records(source))]
    return with_leaderboard(rows) if len(own) < len(sources) else rows


def files_of(sources: Sequence[Path]) -> list[Path]:
    """The files and folders that `load_sources` reads."""
    places = [leaderboard_file() if str(s) == NAME and not s.exists() else s for s in sources]
    return [
        p for place in places for p in ([place / f for f in FOLDERS] if place.is_dir() else [place])
    ]


def with_leaderboard(own: Sequence[Record]) -> list[Record]:
    """`own`, then the leaderboard's rows, but none that would stand in for one of `own`.

    If `own` tuned a method on a dataset, all the leaderboard's settings of it there are left out.
    """
    tuned = {_family_and_dataset(record) for record in own if record.tuning.step is not None}
    cells = {(record.method_label, record.dataset_label) for record in own}
    return [
        *own,
        *(
            record
            for record in load_records(leaderboard_file())
            if _family_and_dataset(record) not in tuned
            and (record.method_label, record.dataset_label) not in cells
        ),
    ]


def compact(record: Record) -> Record:
    """Only what tables and comparisons need. No figure is rounded."""
    row = record.model_dump(exclude=_DETAILS, exclude_unset=True)
    row = {name: value for name, value in row.items() if value or type(value) in (int, float)}
    left_out = {"memory", *(record.provenance.model_extra or {})}
    provenance = record.provenance.model_dump(exclude=left_out, exclude_defaults=True)
    # A built-in method on a built-in dataset needs no command, as loading the row writes it anew.
    if record.dataset_file is None and " --plugin " not in record.command:
        row.pop("command", None)
    return Record.model_validate(row | {"provenance": provenance}).with_labels()


def _family_and_dataset(record: Record) -> tuple[str, str]:
    return record.tuning.family or record.method, record.dataset_label
