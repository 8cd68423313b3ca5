"""The findings as one page that works offline."""

import base64
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.colors import to_hex

from sscbench.api.context import Context
from sscbench.arrays import FloatArray, IntArray
from sscbench.clustering.findings import Findings
from sscbench.report.clusters import plots
from sscbench.report.clusters.summary import agreement, how_it_was_found
from sscbench.report.clusters.thumbnails import Thumbnails, thumbnails_of
from sscbench.report.clusters.verdicts import quality_verdict, stability_verdict
from sscbench.report.label_picture import cluster_colour, label_picture
from sscbench.report.page import templates
from sscbench.report.plots.files import as_bytes
from sscbench.report.plots.style import plot_style

_N_TYPICAL, _N_ODD, _MAX_LINES = 8, 12, 200


@dataclass(frozen=True)
class _Examples:
    """Their ids, or else their rows counted from 1, and their pictures if they are any."""

    names: list[str]
    png: str | None


@dataclass(frozen=True)
class _Line:
    label: int
    colour: str
    size: int
    dimension: int
    residual: float
    typical: _Examples


@dataclass(frozen=True)
class _Trust:
    stability: float
    verdict: str
    #: The mean confidence in each cluster, by its label.
    confidence: dict[int, float]
    doubtful: _Examples


def to_html(
    found: Findings, title: str, method: str, warnings: Sequence[str], context: Context
) -> str:
    """All but the sizes and the label map is drawn from the samples that the fit saw."""
    model, weights, mask = found.model, found.model.weights, found.source.pixel_mask
    residuals, thumbnails = model.subspaces.nearest(model.samples).distance, thumbnails_of(found)
    with plot_style(9):
        figures = {"residuals": plots.residual_histogram(residuals)}
        if len(residuals) > 1:
            figures["view"] = plots.flat_view(model)
        if weights is not None:
            figures["affinity"] = plots.ordered_affinity(weights, model.labels)
            figures["spectrum"] = plots.spectrum(weights, len(found.sizes), context)
        pngs = {name: as_bytes(figure, "png", 144) for name, figure in figures.items()}
    if mask is not None:
        pngs["map"] = label_picture(*found.source.label_map(found.labels))
    page = templates().get_template("clusters.html.jinja")
    return (
        page.render(
            title=title,
            method=method,
            shape=found.source.X.shape,
            story=how_it_was_found(found) + agreement(found),
            quality=model.subspaces.quality,
            verdict=quality_verdict(model),
            trust=_trust(found, thumbnails),
            warnings=warnings,
            pngs={name: base64.b64encode(png).decode() for name, png in pngs.items()},
            lines=_lines(found, residuals, thumbnails),
            n_clusters=len(found.sizes),
            odd=_examples(np.argsort(-residuals)[:_N_ODD], found, thumbnails),
            thumbnails=thumbnails,
            has_ids=found.source.notes.ids is not None,
        )
        + "\n"
    )


def _trust(found: Findings, thumbnails: Thumbnails | None) -> _Trust | None:
    if (witnessed := found.model.agreement) is None or len(found.sizes) == 1:
        return None
    stability, each, labels = witnessed.stability, witnessed.confidence, found.model.labels
    means = {int(label): float(each[labels == label].mean()) for label in np.unique(labels)}
    doubtful = _examples(np.argsort(each, kind="stable")[:_N_ODD], found, thumbnails)
    verdict = stability_verdict(stability, found.model.rows.shape[1])
    return _Trust(stability, verdict, means, doubtful)


def _lines(found: Findings, residuals: FloatArray, thumbnails: Thumbnails | None) -> list[_Line]:
    lines, labels = [], found.model.labels
    facts = zip(np.unique(labels), found.sizes, found.model.subspaces.dimensions, strict=True)
    for label, size, dimension in list(facts)[:_MAX_LINES]:
        members = np.flatnonzero(labels == label)
        # The very nearest are often near copies of each other, so they are spread over a half.
        nearer = members[np.argsort(residuals[members])][: max(_N_TYPICAL, len(members) // 2)]
        typical = _examples(
            nearer[:: max(1, len(nearer) // _N_TYPICAL)][:_N_TYPICAL], found, thumbnails
        )
        median = float(np.median(residuals[members]))
        lines.append(_Line(label, to_hex(cluster_colour(label)), size, dimension, median, typical))
    return lines


def _examples(fitted: IntArray, found: Findings, thumbnails: Thumbnails | None) -> _Examples:
    ids = found.source.notes.ids
    names = [str(row + 1) if ids is None else ids[row] for row in found.rows[fitted]]
    return _Examples(names, None if thumbnails is None else thumbnails.strip(fitted))
