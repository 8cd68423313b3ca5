"""Parse and print `name[param=value,...]`, where a list of values makes a grid.

For a parameter that takes a list, `[1,2]` is one value and `[[1,2],[3]]` is a grid.
"""

from __future__ import annotations

import itertools
import json
import math
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

from sscbench.api.bounds import MAX_DIGITS, MAX_RUNS, MAX_SPEC_CHARACTERS, TOO_LONG
from sscbench.errors import InputError

Scalar: TypeAlias = bool | int | float | str | None
#: A sequence is the value of a parameter that takes a list.
Value: TypeAlias = Scalar | Sequence[Scalar]

_KEYWORDS: dict[str, Scalar] = {"true": True, "false": False, "none": None}
_NUMBER = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_QUOTED = r""""(?:[^"\\]|\\.)*"|'[^']*'"""
_VALUE = rf"""(?:{_QUOTED}|[^\[\],="'\s](?:[^\[\],="']*[^\[\],="'\s])?)"""
_LIST = rf"\[\s*{_VALUE}(?:\s*,\s*{_VALUE})*\s*\]"
_ITEM = rf"(?:{_LIST}|{_VALUE})"
_AXIS = rf"\[\s*{_ITEM}(?:\s*,\s*{_ITEM})*\s*\]"
_ASSIGNMENT = re.compile(rf"\s*(\w+)\s*=\s*({_AXIS}|{_VALUE})\s*(?:,|$)")


@dataclass(frozen=True)
class Spec:
    """A component's name with one value for each parameter given."""

    name: str
    params: Mapping[str, Value] = field(default_factory=dict)

    def __str__(self) -> str:
        """The canonical text: parameters in alphabetical order."""
        listed = ",".join(f"{key}={format_value(self.params[key])}" for key in sorted(self.params))
        return f"{self.name}[{listed}]" if listed else self.name


@dataclass(frozen=True)
class Grid:
    """A component's name with one or more values for each parameter given."""

    name: str
    axes: Mapping[str, list[Value]] = field(default_factory=dict)

    def __str__(self) -> str:
        """A text that `parse_grid` reads back, with the parameters in their order."""

        def axis(values: list[Value]) -> str:
            is_plain = len(values) == 1 and _are_scalars(values)
            return (
                format_value(values[0]) if is_plain else f"[{','.join(map(format_value, values))}]"
            )

        listed = ",".join(f"{name}={axis(values)}" for name, values in self.axes.items())
        return f"{self.name}[{listed}]" if listed else self.name

    @property
    def size(self) -> int:
        """The number of settings, known without listing them."""
        return math.prod(len(values) for values in self.axes.values())

    def as_one_spec(self) -> Spec:
        """Its only setting, for a place that takes no grid. Several values are then a list."""
        if any(len(values) > 1 and not _are_scalars(values) for values in self.axes.values()):
            raise InputError(
                f"{self.name} is a grid, but one setting is needed here. Remove the list."
            )
        return self.with_lists(self.axes).specs()[0]

    def with_lists(self, names: Collection[str]) -> Grid:
        """The grid in which each of these parameters has its several values as one list."""
        lists: dict[str, list[Any]] = {
            name: [tuple(values)]
            for name, values in self.axes.items()
            if name in names and len(values) > 1 and _are_scalars(values)
        }
        return Grid(self.name, {**self.axes, **lists})

    def specs(self) -> list[Spec]:
        """Every combination, the last parameter varying fastest."""
        if self.size > MAX_RUNS:
            raise InputError(f"{self.name} has over {MAX_RUNS:,} settings. Shorten the lists.")
        settings = itertools.product(*self.axes.values())
        return [Spec(self.name, dict(zip(self.axes, values, strict=True))) for values in settings]


def parse_grid(text: str) -> Grid:
    """Read a spec whose values may be lists."""
    if len(text) > MAX_SPEC_CHARACTERS:
        raise InputError(f"{text[:30]!r}… is over the limit of {MAX_SPEC_CHARACTERS:,} characters.")
    name, bracket, rest = text.strip().partition("[")
    if not name or (bracket and not rest.endswith("]")):
        raise _malformed(text)
    body, position = rest[:-1].strip(), 0
    axes: dict[str, list[Value]] = {}
    while position < len(body):
        match = _ASSIGNMENT.match(body, position)
        if match is None:
            raise _malformed(text)
        if match[1] in axes:
            raise InputError(f"{text!r} sets {match[1]} twice. For a grid write {match[1]}=[a,b].")
        items = match[2][1:-1] if match[2].startswith("[") else match[2]
        axes[match[1]] = [_parse_item(item) for item in re.findall(_ITEM, items)]
        position = match.end()
    return Grid(name.strip(), axes)


def parse_spec(text: str) -> Spec:
    """Read a spec that stands for exactly one setting."""
    return parse_grid(text).as_one_spec()


def parse_chain(text: str) -> list[Spec]:
    """Read specs that are joined by `+`. The word `none` stands for no step."""
    parts, depth = [""], 0
    for token in re.findall(rf"{_QUOTED}|.", text, re.DOTALL):
        depth += {"[": 1, "]": -1}.get(token, 0)
        if token == "+" and depth == 0:
            parts.append("")
        else:
            parts[-1] += token
    if not all(part.strip() for part in parts):
        raise InputError(f"Cannot read {text[:200]!r}. Join the steps' names by +, as in a+b.")
    return [parse_spec(part) for part in parts if part.strip().lower() != "none"]


def format_value(value: Value) -> str:
    """Write a value so that it parses back to an equal one."""
    if value is None or isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, list | tuple):
        return f"[{','.join(map(format_value, value))}]"
    if isinstance(value, str):
        is_bare = re.fullmatch(r"[\w./:+-]+", value) and _parse_value(value) == value
        return value if is_bare else json.dumps(value, ensure_ascii=False)
    return str(value).removesuffix(".0")


def _are_scalars(values: Sequence[Value]) -> bool:
    return not any(isinstance(value, list | tuple) for value in values)


def _parse_item(text: str) -> Value:
    if text.startswith("["):
        return tuple(_parse_value(word) for word in re.findall(_VALUE, text))
    return _parse_value(text)


def _parse_value(word: str) -> Scalar:
    if word.startswith("'"):
        return word[1:-1]
    if word.startswith('"'):
        try:
            return str(json.loads(word))
        except ValueError:
            return word[1:-1]
    if _NUMBER.fullmatch(word):
        if sum(map(str.isdigit, word)) > MAX_DIGITS:
            raise InputError(f"Cannot use {word[:20]}…. {TOO_LONG}")
        return int(word) if word.lstrip("+-").isdigit() else float(word)
    return _KEYWORDS.get(word.lower(), word)


def _malformed(text: str) -> InputError:
    return InputError(
        f"Cannot read {text[:200]!r}. Write name or name[param=value,other=[1,2]], and "
        "quote a value that has brackets of its own."
    )
