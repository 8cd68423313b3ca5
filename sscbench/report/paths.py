"""Take the user's folders out of whatever is made to be shared."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import Any

from sscbench.report.view import View
from sscbench.store.record import Record

# A name in a path. It may hold spaces where the path starts a text or follows a quote.
_NAME = r"""[^/\s"'\[\](),;:=<>]+"""
_SPACED_NAME = rf"{_NAME}(?: (?!-){_NAME})*"


def without_folders(rows: Sequence[Record], view: View) -> tuple[Sequence[Record], View]:
    """The rows with each absolute path cut down to its file's name, and the view that fits them.

    Paths that differ stay different: each keeps as many folders as tell it from the others. If
    there is no path, the same `rows` are returned.
    """
    # These two are known, so they are found whatever characters they hold.
    known = "|".join(re.escape(str(p)) for p in (Path.cwd(), Path.home()) if len(p.parts) > 1)
    pattern = re.compile(
        rf"(?:file://|(?<![\w/.~<*)\]}}-]))(?:{known or '(?!)'})(?:/{_NAME})*(?![\w.-])"
        rf"""|(?:^|(?<=["']))(?:/{_SPACED_NAME})+/{_NAME}"""
        rf"|(?:file://|(?<![\w/.~<*)\]}}-]))(?:/{_NAME}){{2,}}"
    )
    fields, paths = [_with_file_as_path(row) for row in rows], list[str]()
    _map_texts(fields, lambda text: paths.extend(pattern.findall(text)))
    if not paths:
        return rows, view
    short = {path: _shortest_end(path, set(paths)) for path in set(paths)}

    def shortened(value: Any) -> Any:
        return _map_texts(value, lambda text: pattern.sub(lambda m: short.get(m[0], m[0]), text))

    names = ("methods", "datasets", "rename", "latex_name", "against")
    view = replace(view, **{name: shortened(getattr(view, name)) for name in names})
    return [Record.model_validate(row).with_labels() for row in shortened(fields)], view


def _with_file_as_path(row: Record) -> dict[str, Any]:
    """A data file is named from the store's folder, and the way up from there may lead anywhere."""
    file = row.dataset_file or ""
    absolute = {"dataset_file": re.sub(r"^(\.\./)+", "/", file)} if file.startswith("../") else {}
    return row.as_row() | absolute


def _shortest_end(path: str, among: set[str]) -> str:
    if path == str(Path.home()):
        return "~"
    parts = PurePosixPath(path.rpartition("-packages")[2].removeprefix("file://")).parts[1:]
    for end in ("/".join(parts[start:]) for start in reversed(range(len(parts)))):
        # The same file may be named both in full and from the store's folder.
        if all(o.endswith(path) or path.endswith(o) for o in among if o.endswith(f"/{end}")):
            return end
    return "/".join(parts)


def _map_texts(value: Any, change: Callable[[str], Any]) -> Any:
    """Apply `change` to each text that has a slash, however deep, but for pictures in base64."""
    if isinstance(value, str):
        return change(value) if "/" in value else value
    if isinstance(value, dict):
        return {k: v if k == "pictures" else _map_texts(v, change) for k, v in value.items()}
    return [_map_texts(v, change) for v in value] if isinstance(value, list | tuple) else value
