"""Turn outcomes into a row's figures. None of this is timed."""

import statistics
from collections.abc import Sequence
from typing import Any

from sscbench.api.kinds import Data, Outcome
from sscbench.data.cut import OUTLIER
from sscbench.registry import Entry
from sscbench.registry.returns import plain
from sscbench.runner import pictures

Scores = dict[str, float | None]


class Scorer:
    """Scores the seeds of one graph, computing once whatever does not depend on the labels."""

    def __init__(self, metrics: Sequence[Entry], problems: Sequence[Data]) -> None:
        self._metrics, self._problems = metrics, problems
        self._graph_scores: list[Scores] = [{} for _ in problems]
        self._affinity_picture: str | None = None
        #: A metric that fails costs its own figure and nothing else.
        self.warnings: list[str] = []

    def fields(self, outcomes: Sequence[Outcome]) -> dict[str, Any]:
        """Every metric; for a collection, its mean, with the parts and their summary."""
        outcomes = [_without_outliers(outcome) for outcome in outcomes]
        scores = [self._score(*pair) for pair in zip(outcomes, self._graph_scores, strict=True)]
        if len(outcomes) == 1 and self._problems[0].trial is None:
            first = outcomes[0]
            self._affinity_picture = self._affinity_picture or pictures.affinity_picture(first)
            shown = {"affinity": self._affinity_picture, **pictures.confusion(first)}
            return {**scores[0], "pictures": shown}
        parts: list[dict[str, Any]] = [
            {"name": data.name, "group": data.group, "n_samples": len(outcome.labels), **score}
            | ({"trial": data.trial} if data.trial else {})
            for data, outcome, score in zip(self._problems, outcomes, scores, strict=True)
        ]
        groups = {
            group: [
                score for d, score in zip(self._problems, scores, strict=True) if d.group == group
            ]
            for group in sorted({data.group for data in self._problems} - {""})
        }
        summary = {group: _summary(found) for group, found in (groups | {"all": scores}).items()}
        return {**summary["all"]["mean"], "summary": summary, "parts": parts}

    def _score(self, outcome: Outcome, known: Scores) -> Scores:
        scores = {}
        for entry in self._metrics:
            scores[entry.name] = (
                known[entry.name] if entry.name in known else self._try(entry, outcome)
            )
            if not getattr(entry.cls, "uses_labels", True):
                known[entry.name] = scores[entry.name]
        return scores

    def _try(self, entry: Entry, outcome: Outcome) -> float | None:
        try:
            value = None if entry.unavailable() else entry.cls().score(outcome)
            figure: float | None = None if value is None else plain(float(value))
        except Exception as error:
            message = f"Metric {entry.name} failed: {type(error).__name__}: {error}"
            self.warnings += [message] * (message not in self.warnings)
            return None
        return figure


def _without_outliers(outcome: Outcome) -> Outcome:
    if outcome.truth is None or OUTLIER not in outcome.truth:
        return outcome
    kept = slice(int((outcome.truth != OUTLIER).sum()))  # outliers come last
    matrices = (
        None if m is None else m[kept, kept] for m in (outcome.coefficients, outcome.weights)
    )
    return Outcome(outcome.labels[kept], outcome.truth[kept], *matrices)


def _summary(scores: Sequence[Scores]) -> dict[str, Any]:
    summary: dict[str, Any] = {"count": len(scores), "mean": {}, "median": {}}
    for name in scores[0]:
        values = [value for score in scores if (value := score[name]) is not None]
        is_whole = len(values) == len(scores)
        summary["mean"][name] = statistics.fmean(values) if is_whole else None
        summary["median"][name] = statistics.median(values) if is_whole else None
    return summary
