"""The findings in words."""

from sscbench.arrays import IntArray
from sscbench.clustering.findings import Findings
from sscbench.host.units import counted

_MAX_LISTED = 100
_VERDICTS = {
    0.7: "The clusters are distinct subspaces.",
    0.3: "Subspaces tell the clusters apart, with noise or overlap.",
    0.1: "Subspaces tell the clusters apart only weakly.",
    0.0: "Subspaces tell these clusters apart no better than a cut of noise.",
}


def summary_lines(found: Findings) -> list[str]:
    """For stderr."""
    return [
        *how_it_was_found(found),
        f"Sizes: {_listed(found.sizes)}",
        f"Dimensions: {_listed(found.model.subspaces.dimensions)}",
        f"Quality: {found.model.subspaces.quality:.2f} of 1. {verdict(found)}",
    ]


def how_it_was_found(found: Findings) -> list[str]:
    """The number of clusters, and whatever was chosen for the user."""
    model, lines = found.model, [f"Found {counted(len(found.sizes), 'cluster')}."]
    if len(found.rows) < len(found.labels):
        lines[0] += f" The fit saw {len(found.rows):,} of the {len(found.labels):,} samples."
    if model.cluster_counts:
        lines[0] += f" Likely numbers, in order: {', '.join(map(str, model.cluster_counts))}."
    if model.offset is not None:
        lines.append("The mean was subtracted, as by center=true: it dwarfs the samples' spread.")
    return [*lines, *model.remarks]


def verdict(found: Findings) -> str:
    """What the quality means."""
    if len(found.sizes) == 1:
        return "One cluster has nothing to be told from."
    return next(text for least, text in _VERDICTS.items() if found.model.subspaces.quality >= least)


def _listed(values: IntArray) -> str:
    return " ".join(map(str, values[:_MAX_LISTED])) + " …" * (len(values) > _MAX_LISTED)
