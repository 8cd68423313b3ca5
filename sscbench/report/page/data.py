"""What the page's script needs: every setting's figures, and its runs' details."""

import re
from collections.abc import Mapping
from typing import Any

from sscbench.api.spec import format_value
from sscbench.host.units import format_duration, format_size
from sscbench.report.arrange import Arrangement
from sscbench.report.comparability import marks_of
from sscbench.report.figures import choose_figures
from sscbench.report.groups import Group
from sscbench.store.record import Record

_UNITS = {"memory": format_size, "memory_limit": format_size, "time_limit": format_duration}
_DETAILS = {
    "params": "Parameters",
    "dataset_params": "Dataset",
    "info": "Computation",
    "provenance": "Provenance",
}
_MAX_WITH_PICTURES = 300


def setting_id(group: Group) -> str:
    """The same under every selection."""
    return f"{group.setting} on {group.dataset}"


def page_data(tabs: Mapping[str, Arrangement]) -> dict[str, Any]:
    """Of many runs, only the first seed of each cell in the first table keeps its pictures."""
    first = next(iter(tabs.values()))
    rows = [row for group in first.settings for row in group.rows]
    pictured = rows if len(rows) <= _MAX_WITH_PICTURES else [g.rows[0] for g in first.groups]
    has_pictures, texts = set(map(id, pictured)), dict[str, int]()
    figures = [
        figure
        for figure in choose_figures(rows, ["all"])
        if figure.name != "time_total" and any(g.values(figure.name) for g in first.settings)
    ]
    # A family goes by its name in the first table that shows it as one method.
    names = {
        g.family: g.method for tab in reversed([*tabs.values()]) for g in tab.groups if g.selection
    }
    if len(tabs) == 1:
        names = {group.family: group.method for group in first.groups}

    def run(row: Record) -> dict[str, Any]:
        fields = row.as_row()
        details = {
            title: [
                texts.setdefault(f"{k}\t{_fact(v, k)}", len(texts)) for k, v in fields[name].items()
            ]
            for name, title in _DETAILS.items()
            if fields.get(name)
        }
        plain = {
            name: fields.get(name) for name in ("seed", "status", "message", "warnings", "log")
        }
        pictures = fields.get("pictures") if id(row) in has_pictures else None
        costs = {"accuracy": row.figure("accuracy"), "time": row.time_total}
        # Many runs share each part of their commands, so these are kept once too.
        parts = re.split(r"(?= -d | --seed )", row.command) if row.command else []
        command = [texts.setdefault(part, len(texts)) for part in parts]
        shown = plain | costs | {"details": details, "pictures": pictures, "command": command}
        return {name: value for name, value in shown.items() if value not in (None, "", [])}

    marks = {
        setting_id(group): marks_of([group], "time_total", tab.caveats)
        for tab in reversed([*tabs.values()])
        for group in tab.groups
    }
    settings = {
        setting_id(group): {
            "method": names.get(group.family, group.family),
            "spec": group.setting,
            "dataset": group.dataset,
            "status": "/".join(group.failures),
            "marks": marks.get(setting_id(group), ""),
            "time": group.mean("time_total"),
            "values": [_rounded(group.mean(f.name), f.factor) for f in figures],
            "runs": list(map(run, group.rows)),
        }
        for group in first.settings
    }
    return {
        "figures": [{"title": f.title, "lower": f.higher_is_better is False} for f in figures],
        "datasets": first.datasets,
        "settings": settings,
        "selected": {name: list(map(setting_id, tab.groups)) for name, tab in tabs.items()},
        "facts": list(texts),
    }


def _rounded(value: float | None, factor: float) -> float | None:
    return None if value is None else float(f"{value * factor:.5g}")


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
