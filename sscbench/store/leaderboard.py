"""The leaderboard's rows, which come with the package, and the compact form that they are in."""

from collections.abc import Sequence
from pathlib import Path

from sscbench.store.folder import Row
from sscbench.store.results import load_rows

#: What `report` and `compare` take in place of a path.
NAME = "leaderboard"
_FIELDS = (
    "method dataset method_label dataset_label params dataset_params seed grid setting tuning "
    "status message accuracy nmi ari sparsity label_free_score time_total peak_memory "
    "shared_cores distributed notes largest_class summary parts published quoted_figures "
    "metric_info"
)
_PROVENANCE = "machine cpu cores threads jobs time_limit memory_limit data_digest finished"


def leaderboard_file() -> Path:
    """In a clone, the committed file; else the copy that the wheel has beside this module."""
    committed = Path(__file__).parents[2] / "reports/rows/leaderboard.json"
    return committed if committed.is_file() else Path(__file__).with_suffix(".json")


def with_leaderboard(own: Sequence[Row]) -> list[Row]:
    """`own`, then the leaderboard's rows, but none of a method that `own` tuned on that dataset.

    So a method's settings never come from two versions of its code or of the data.
    """
    tuned = (row for row in own if (row.get("tuning") or {}).get("step") is not None)
    taken = set(map(_family_and_dataset, tuned))
    listed = load_rows(leaderboard_file())
    return [*own, *(row for row in listed if _family_and_dataset(row) not in taken)]


def compact(row: Row) -> Row:
    """Only what tables and comparisons need. No figure is rounded."""
    provenance = row.get("provenance") or {}
    kept = {name: provenance[name] for name in _PROVENANCE.split() if name in provenance}
    kept |= {"run_here": False} if provenance.get("run_here") is False else {}
    names = [*_FIELDS.split(), *(row.get("metric_info") or {})]
    said = {
        name: row[name] for name in names if row.get(name) or type(row.get(name)) in (int, float)
    }
    return said | {"provenance": kept}


def _family_and_dataset(row: Row) -> tuple[str, str]:
    family = (row.get("tuning") or {}).get("family") or row["method"]
    return family, row.get("dataset_label") or row["dataset"]
