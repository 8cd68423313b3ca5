"""Read a file of JSON rows, and check the fields that reports rely on."""

import json
import math
from pathlib import Path
from typing import Any

from sscbench.api.bounds import MAX_DIGITS, parse_within_bounds
from sscbench.errors import InputError
from sscbench.store.folder import Row

_NEEDED = ("method", "dataset", "status")
# A shape is a type, [the shape of each item], or {field: shape} where "*" is any other field.
# `float` is any number, and `Any` anything. Any field may be absent or null, but no item.
_FIGURES = {"*": float}
_PUBLISHED = {"source": str, "status": str, "note": Any, "chosen_with_labels": bool, "*": float}
_SHAPE: dict[str, Any] = {
    **dict.fromkeys([*_NEEDED, "message", "log", "method_label", "dataset_label", "grid"], str),
    **dict.fromkeys(["key", "cell_key", "affinity_key"], str),
    **dict.fromkeys(["accuracy", "time_total", "peak_memory", "largest_class", "seed"], float),
    **dict.fromkeys(["params", "dataset_params", "setting", "info"], dict),
    **{"notes": [str], "warnings": [str], "parts": [{"trial": int}]},
    "summary": {"*": {"mean": _FIGURES, "median": _FIGURES}},
    "pictures": {"affinity": str, "confusion": str, "confusion_counts": [[int]]},
    "tuning": {"family": str, "is_default": bool, "step": int, "chosen_with_labels": bool},
    "published": _PUBLISHED,
    "quoted_figures": {"*": _PUBLISHED},
    "metric_info": {"*": {"title": str, "percent": bool, "higher_is_better": bool}},
    "provenance": {
        **dict.fromkeys(["machine", "cpu", "data_digest"], str),
        **dict.fromkeys(
            ["threads", "cores", "jobs", "memory", "time_limit", "memory_limit"], float
        ),
    },
}


def read_exported_rows(path: Path) -> list[Row]:
    """The rows of a file written with `--format json`."""
    advice = "Give a results folder, or a file written with --format json."
    try:
        content = path.read_bytes()
        rows = parse_within_bounds(
            lambda: json.loads(content, parse_float=_figure, parse_constant=_figure),
            json.JSONDecodeError,
        )
        json.dumps(rows, ensure_ascii=False).encode()  # JSON can spell halves of characters
    except InputError as error:
        raise InputError(f"Cannot use {path}. {error}") from None
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot read {path} as JSON ({error}). {advice}") from None
    if not isinstance(rows, list) or not all(
        isinstance(row, dict) and all(row.get(name) is not None for name in _NEEDED) for row in rows
    ):
        raise InputError(f"{path} is not a list of rows with {', '.join(_NEEDED)}. {advice}")
    for number, row in enumerate(rows, start=1):
        if (place := _misfit(row, _SHAPE)) is not None:
            raise InputError(f"{path}: row {number} has the wrong type at {place[1:]}. {advice}")
    return rows


def _figure(text: str) -> float | None:
    """NaN is how pandas writes a figure that does not exist."""
    if abs(value := float(text)) >= 10**MAX_DIGITS:
        raise ValueError(text)
    return None if math.isnan(value) else value


def _misfit(value: Any, shape: Any) -> str | None:
    """Where `value` departs from `shape`, or None."""
    kind = type(shape) if isinstance(shape, list | dict) else shape
    if kind is not Any and not isinstance(value, int | float if kind is float else kind):
        return ""
    inner = []
    if isinstance(shape, list):
        inner = [(str(index), item, shape[0]) for index, item in enumerate(value)]
    elif isinstance(shape, dict):
        present = [(name, item) for name, item in value.items() if item is not None]
        inner = [(name, item, shape.get(name, shape.get("*", Any))) for name, item in present]
    places = ((name, _misfit(item, item_shape)) for name, item, item_shape in inner)
    return next((f".{name}{place}" for name, place in places if place is not None), None)
