"""Check options, suites and paper files against the fields that define them.

The fields are those of plain dataclasses, because the commands' flags are made from them and
`--help` should not wait for pydantic.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import Field, fields
from enum import StrEnum
from pathlib import Path
from typing import Any, get_origin

from pydantic import TypeAdapter, ValidationError

from sscbench.errors import InputError, unknown_name

Keys = Mapping[str, Field[Any]]

# What a value must be, by the type of its flag, unless its field says more.
_MUST_BE: dict[object, str] = {
    bool: "true or false",
    int: "a whole number",
    float: "a number",
    str: "a text",
    Path: "a path",
    list[str]: "a list of texts",
    list[Path]: "a list of paths",
}


class BadValueError(InputError):
    """An error that does not name its option. A file's reader can put the `key` before it."""

    def __init__(self, message: str, key: str = "") -> None:
        super().__init__(message)
        self.key = key


@contextmanager
def caused_by(key: str) -> Iterator[None]:
    """Record in an `InputError` which option's value is at fault."""
    try:
        yield
    except InputError as error:
        raise BadValueError(str(error), key) from None


def keys_of(*classes: Any, without: str = "") -> dict[str, Field[Any]]:
    """The options among the fields of some dataclasses, by name."""
    found = (each for cls in classes for each in fields(cls) if each.metadata)
    return {each.name: each for each in found if each.name not in without.split()}


def checked(values: Mapping[str, Any], keys: Keys) -> dict[str, Any]:
    """The values, each of its key's type. A single item stands for a list of it."""
    for name in (name for name in values if name not in keys):
        raise unknown_name("key", name, keys)
    return {name: _checked_value(value, keys[name]) for name, value in values.items()}


def _checked_value(value: Any, key: Field[Any]) -> Any:
    typed_as = key.metadata["typed_as"]
    if isinstance(typed_as, type) and issubclass(typed_as, StrEnum):
        if value not in list(typed_as):
            raise unknown_name(key.name, str(value), map(str, typed_as))
        return typed_as(value)
    if get_origin(typed_as) is list and isinstance(value, str | Path | int):
        value = [value]
    schema: Any = key.metadata.get("schema") or key.type
    try:
        TypeAdapter(schema).validate_python(value, strict=True)
    except ValidationError as error:
        rule = f"{key.name} must be {key.metadata.get('must_be') or _MUST_BE[typed_as]}."
        inner = _keys_along(error.errors()[0]["loc"], value)
        where = f"{'.'.join([key.name, *inner])} is wrong: " if inner else ""
        raise InputError(where + rule) from None
    return value


def _keys_along(location: tuple[int | str, ...], table: Any) -> list[str]:
    """The nested keys in pydantic's location of an error, which also names members of unions."""
    if location and isinstance(table, Mapping) and location[0] in table:
        return [str(location[0]), *_keys_along(location[1:], table[location[0]])]
    return []
