"""Take the user's folders out of whatever is made to be shared."""

import os
import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from sscbench.report.view import View
from sscbench.store.record import Record

_START = r"(?:file://|(?<![\w/.~<*)\]}-]))"
# A name in a path. It may hold spaces where the path starts a text or follows a quote.
_NAME = r"""[^/\s"'\[\](),;:=<>]+"""
_SPACED_NAME = rf"{_NAME}(?: (?!-){_NAME})*"


def without_folders(rows: Sequence[Record], view: View) -> tuple[Sequence[Record], View]:
    """The rows with each absolute path cut down to its file's name, and the view that fits them.

    If there is no path, the same `rows` are returned.
    """
    # These two are known, so they are found whatever characters they hold.
    known = {str(Path.cwd()): ".", os.path.expanduser("~"): "~"}  # noqa: PTH111 - it never raises
    starts = "|".join(re.escape(folder) for folder in known if len(folder) > 1) or "(?!)"
    pattern = re.compile(
        rf"{_START}(?:{starts})(?:/{_NAME})*(?![\w.-])"
        rf"""|(?:^|(?<=["']))(?:/{_SPACED_NAME})+/{_NAME}|{_START}(?:/{_NAME}){{2,}}"""
    )
    labels = " ".join({f"'{row.method_label}' '{row.dataset_label}'" for row in rows})
    in_labels = set(pattern.findall(labels))

    def shortened(text: str) -> str:
        return pattern.sub(lambda path: known.get(path[0]) or _name_of(path[0], in_labels), text)

    given = [row.as_row() for row in rows]
    cleaned = _map_texts(given, shortened)
    for row in cleaned:  # a data file is named from the store, and the way up may lead anywhere
        if str(row.get("dataset_file")).startswith("../"):
            row["dataset_file"] = Path(row["dataset_file"]).name
    if all(old == new for old, new in zip(given, cleaned, strict=True)):
        return rows, view
    names = ("methods", "datasets", "rename", "latex_name", "against")
    view = replace(view, **{name: _map_texts(getattr(view, name), shortened) for name in names})
    return [Record.model_validate(row).with_labels() for row in cleaned], view


def _name_of(path: str, in_labels: Collection[str]) -> str:
    """Labels that differ must stay different, so theirs keep the folders that tell them apart."""
    parts, others = path.split("/")[1:], set(in_labels) - {path} if path in in_labels else ()
    ends = ("/".join(parts[start:]) for start in reversed(range(len(parts))))
    return next((end for end in ends if not any(o.endswith(f"/{end}") for o in others)), path[1:])


def _map_texts(value: Any, change: Callable[[str], str]) -> Any:
    """Apply `change` to each text that has a slash, however deep, but for pictures in base64."""
    if isinstance(value, str):
        return change(value) if "/" in value else value
    if isinstance(value, dict):
        return {k: v if k == "pictures" else _map_texts(v, change) for k, v in value.items()}
    return (
        type(value)(_map_texts(v, change) for v in value) if type(value) in (list, tuple) else value
    )
