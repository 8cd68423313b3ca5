"""What the page's script needs: each table's cells, every setting's runs, and what names mean."""

import inspect
import json
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict
from typing import Any

from sscbench.analysis.arrange import Arrangement
from sscbench.analysis.comparison import MAX_FAILED_SHARE, have_same_data
from sscbench.analysis.groups import Group
from sscbench.analysis.metrics import Figure, known_metrics
from sscbench.analysis.statistics import LEVEL, student_quantile
from sscbench.api.spec import format_value
from sscbench.errors import InputError
from sscbench.host.units import format_duration, format_size
from sscbench.registry import Registry
from sscbench.registry.loading import Kind
from sscbench.report.bibliography import references_in_words
from sscbench.report.plots.style import Looks
from sscbench.report.tables.latex import escape
from sscbench.report.tables.model import Cell
from sscbench.report.tables.results import figure_block, table_of
from sscbench.report.view import View
from sscbench.store.record import Record

_UNITS = {"memory": format_size, "memory_limit": format_size, "time_limit": format_duration}
_DETAILS = {
    "params": "Parameters",
    "dataset_params": "Dataset",
    "info": "Computation",
    "provenance": "Provenance",
}
# Of more runs than this, only the first seed of each cell in the opening table keeps its pictures.
_MAX_WITH_PICTURES = 300
# The script writes these itself, so they need a LaTeX form even if no name has them.
_SCRIPTS_SIGNS = "±–*>%"


def page_data(
    tabs: Mapping[str, Arrangement], view: View, looks: Looks, registry: Registry
) -> dict[str, Any]:
    """`tabs` has the results under each selection, the opening one first."""
    first = next(iter(tabs.values()))
    figures, places = _figures(first, view), {_id(g): n for n, g in enumerate(first.settings)}
    facts: dict[str, int] = {}
    groups = [group for tab in reversed([*tabs.values()]) for group in tab.groups]
    firsts = {group.method: group for group in groups}
    data = {
        "figures": list(map(asdict, figures)),
        "time": first.time_figure.name,
        "selections": {name: _selection(tab, figures, places) for name, tab in tabs.items()},
        "settings": _settings(first, figures, facts),
        "methods": {
            method: _about("method", group.rows[0].method, registry)
            | {"family": group.family, "look": looks.of_lines({method: group})[method]}
            for method, group in firsts.items()
        },
        "datasets": {group.dataset: _about_dataset(group, registry) for group in first.groups},
        "facts": list(facts),
        "level": LEVEL,
        "maxFailedShare": MAX_FAILED_SHARE,
        "student": [student_quantile(n) for n in range(2, len(first.datasets) + 1)],
    }
    letters = set(json.dumps(data, ensure_ascii=False) + (view.caption or "") + _SCRIPTS_SIGNS)
    letters |= set(map(chr, range(128)))
    return data | {
        "latex": {each: escape(each) for each in sorted(letters) if escape(each) != each}
    }


def _id(group: Group) -> tuple[str, str]:
    """The same under every selection."""
    return group.setting, group.dataset


def _figures(shown: Arrangement, view: View) -> list[Figure]:
    """Those that were asked for, then all others that some run has."""
    known = known_metrics([row for group in shown.settings for row in group.rows])
    present = [name for name in known if any(group.values(name) for group in shown.settings)]
    asked = [figure.name for figure in shown.figures(view, ["accuracy"])] if view.block else []
    return shown.figures(View(), [*asked, "accuracy", *present, shown.time_figure.name])


def _selection(
    shown: Arrangement, figures: Sequence[Figure], places: Mapping[tuple[str, str], int]
) -> dict[str, Any]:
    """Cells come from the code that makes every other table, so they have the same marks."""

    def cell(each: Cell) -> list[object]:
        style = "best" if each.best else "second" if each.second else ""
        return [
            each.text,
            each.spread,
            each.mark,
            style,
            each.value,
            each.group and places[_id(each.group)],
        ]

    def lines(figure: Figure) -> list[dict[str, object]]:
        whole, parts = (
            figure_block(figure, shown, View(), by_parts=p).lines for p in (False, True)
        )
        found = []
        for line in {line.label: line for line in (*whole, *parts)}.values():
            own = (each.group.dataset for each in line.cells if each.group)
            dataset = next(own, line.label.removesuffix(", published"))
            found.append(
                {
                    "label": line.label,
                    "dataset": dataset,
                    "published": line.published,
                    "cells": list(map(cell, line.cells)),
                }
            )
        return found

    table = table_of([], shown, figures)
    return {
        "methods": shown.methods,
        "datasets": shown.datasets,
        "mixedData": [
            name
            for name in shown.datasets
            if not have_same_data([group for group in shown.groups if group.dataset == name])
        ],
        "lines": {figure.name: lines(figure) for figure in figures},
        "headline": table.headline,
        "legend": table.legend,
        "notes": table.notes,
        "parameters": table.parameters,
        "caveats": [
            caveat.as_json()
            | {
                "figures": caveat.figures and list(caveat.figures),
                "settings": sorted(places[_id(group)] for group in caveat.groups),
            }
            for caveat in shown.caveats
        ],
    }


def _settings(shown: Arrangement, figures: Sequence[Figure], facts: dict[str, int]) -> list[Any]:
    """Many runs share each fact and each part of their commands, so `facts` numbers them."""
    rows = [row for group in shown.settings for row in group.rows]
    pictured = rows if len(rows) <= _MAX_WITH_PICTURES else [g.rows[0] for g in shown.groups]
    has_pictures = set(map(id, pictured))

    def run(row: Record) -> dict[str, Any]:
        fields = row.as_row()
        details = {
            title: [
                facts.setdefault(f"{k}\t{_fact(v, k)}", len(facts)) for k, v in fields[name].items()
            ]
            for name, title in _DETAILS.items()
            if fields.get(name)
        }
        parts = re.split(r"(?= -d | --seed )", row.command) if row.command else []
        kept = {
            **{name: fields.get(name) for name in ("seed", "status", "message", "warnings", "log")},
            "accuracy": row.figure("accuracy"),
            "time": row.time_total,
            "details": details,
            "pictures": fields.get("pictures") if id(row) in has_pictures else None,
            "command": [facts.setdefault(part, len(facts)) for part in parts],
        }
        return {name: value for name, value in kept.items() if value not in (None, "", [])}

    return [
        {
            "family": group.family,
            "spec": group.setting,
            "dataset": group.dataset,
            "failures": group.failures,
            "timeLimit": group.rows[0].provenance.time_limit,
            "values": {f.name: x for f in figures if (x := group.mean(f.name)) is not None},
            "runs": list(map(run, group.rows)),
        }
        for group in shown.settings
    ]


def _about(kind: Kind, name: str, registry: Registry) -> dict[str, Any]:
    """What the installed plugins say about a method or a dataset."""
    with suppress(InputError):
        entry = registry.entry(kind, name)
        paragraphs = inspect.cleandoc(entry.cls.__doc__ or "").partition("\n\nParameters\n")[0]
        texts = [" ".join(each.split()).replace("`", "") for each in paragraphs.split("\n\n")]
        texts += [entry.note and f"It is {entry.note}.", getattr(entry.cls, "checked", "")]
        texts += [
            (size := getattr(entry.cls, "size", "")) and f"In full: {size}.",
            *references_in_words(entry),
        ]
        return {
            "about": [text for text in texts if text],
            "field": getattr(entry.cls, "research_field", ""),
        }
    return {"about": ["Its plugin was not loaded when this page was made."], "field": ""}


def _about_dataset(group: Group, registry: Registry) -> dict[str, Any]:
    row = group.rows[0]
    found = _about("dataset", row.dataset.removesuffix("-cut"), registry)
    if row.dataset_file:
        found = {"about": [f"The file {row.dataset_file}."], "field": ""}
    if row.n_samples and row.n_features:
        size = f"{row.n_samples} × {row.n_features}, {row.n_classes} classes"
        found["about"].append(f"As it was run: {size}.")
    return found | {"field": found["field"] or "other"}


def _fact(value: object, name: str = "") -> str:
    if isinstance(value, dict):
        return ", ".join(f"{key} {_fact(inner)}" for key, inner in value.items())
    if isinstance(value, list):
        return ", ".join(map(_fact, value))
    if isinstance(value, int | float) and name in _UNITS:
        return _UNITS[name](value)
    if isinstance(value, float):
        return f"{value:.6g}"
    return format_value(value) if isinstance(value, bool | None) else str(value)
