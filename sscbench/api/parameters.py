"""Read a component's parameters from its constructor, and check values against them."""

from __future__ import annotations

import inspect
import math
import sys
from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import MISSING, dataclass, fields, is_dataclass
from functools import cache
from numbers import Integral, Real
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin, get_type_hints

from sscbench.api.bounds import MAX_DIGITS, TOO_LONG
from sscbench.api.spec import format_value
from sscbench.errors import InputError, unknown_name

REQUIRED = inspect.Parameter.empty
_LIST_TYPES = (list, tuple, Sequence)
_TYPE_WORDS = {
    bool: "true or false",
    int: "a whole number",
    float: "a number",
    str: "a word",
    NoneType: "none",
}


@dataclass(frozen=True, kw_only=True)
class Range:
    """Bounds on a numeric parameter: `alpha: Annotated[float, Range(above=1)] = 20`."""

    above: float | None = None
    at_least: float | None = None
    at_most: float | None = None

    def __contains__(self, value: float) -> bool:
        return (
            (self.above is None or value > self.above)
            and (self.at_least is None or value >= self.at_least)
            and (self.at_most is None or value <= self.at_most)
        )

    def __str__(self) -> str:
        bounds = {"above": self.above, "at least": self.at_least, "at most": self.at_most}
        return " and ".join(
            f"{word} {end:,.10g}" for word, end in bounds.items() if end is not None
        )


@dataclass(frozen=True)
class Parameter:
    """One constructor argument. `default` is `REQUIRED` where there is none."""

    name: str
    annotation: Any
    default: Any

    @property
    def accepts(self) -> str:
        """The allowed values, in words."""
        return _describe(self.annotation)

    @property
    def is_whole(self) -> bool:
        """Whether its numbers are whole: by its type, or with no type by its default."""
        if self.annotation is Any:
            return type(self.default) is int
        return _TYPE_WORDS[int] in self.accepts and _TYPE_WORDS[float] not in self.accepts

    @property
    def takes_list(self) -> bool:
        """Whether its value is a list: by its type, or with no type by its default."""
        if self.annotation is Any:
            return isinstance(self.default, list | tuple)
        return _is_list_type(self.annotation)

    def is_default(self, value: Any) -> bool:
        """Whether `value` is the default, or a copy of a default list, dict or set."""
        is_copied = isinstance(value, list | dict | set) and type(value) is type(self.default)
        return value is self.default or (is_copied and value == self.default)

    def convert(self, value: Any, owner: str) -> Any:
        """Return `value` as the declared type, so that 3 and 3.0 are one setting."""
        if isinstance(value, int) and abs(value) >= 10**MAX_DIGITS:
            raise InputError(f"{owner}: cannot use that {self.name}. {TOO_LONG}")
        if self.annotation is Any and self.takes_list and isinstance(value, tuple):
            return list(value) if isinstance(self.default, list) else value
        try:
            return _convert(value, self.annotation)
        except ValueError:
            advice = ""
            if isinstance(value, int) and value >= 2**63:
                advice = " Whole numbers end below 2⁶³."
            elif isinstance(value, tuple) and not self.takes_list:
                advice = " One setting is needed here, and not a grid. Remove the list."
            raise InputError(
                f"{owner}: {self.name} must be {self.accepts}, not {format_value(value)}.{advice}"
            ) from None


def parameters_of(cls: type) -> dict[str, Parameter]:
    """The named arguments of a class's constructor, in order."""
    return dict(_read_constructor(cls))


@cache
def _read_constructor(cls: type) -> dict[str, Parameter]:
    constructor = cls.__init__  # type: ignore[misc]
    if constructor is object.__init__:
        return {}
    # A dataclass inherits fields whose annotations resolve in the modules of its bases.
    namespace: dict[str, Any] = {}
    for base in reversed(cls.__mro__):
        namespace |= getattr(sys.modules.get(base.__module__), "__dict__", {})
    try:
        hints = get_type_hints(constructor, localns=namespace, include_extras=True)
    except NameError:
        hints = {}
    arguments = list(inspect.signature(constructor).parameters.values())[1:]
    defaults = {argument.name: argument.default for argument in arguments}
    # For a field with a `default_factory`, a dataclass's signature shows only a placeholder.
    for field in fields(cls) if is_dataclass(cls) else ():
        if field.default_factory is not MISSING and repr(defaults.get(field.name)) == "<factory>":
            defaults[field.name] = field.default_factory()
    return {
        argument.name: Parameter(
            argument.name, hints.get(argument.name, Any), defaults[argument.name]
        )
        for argument in arguments
        if argument.kind not in (argument.VAR_POSITIONAL, argument.VAR_KEYWORD)
    }


def complete_values(
    parameters: Mapping[str, Parameter], given: Mapping[str, Any], owner: str
) -> dict[str, Any]:
    """Check `given` and return a value for every parameter, defaults included."""
    for name in given:
        if name not in parameters:
            raise unknown_name(f"{owner} parameter", name, parameters)
    values = {}
    for name, parameter in parameters.items():
        value = given.get(name, parameter.default)
        if name not in given and isinstance(value, list | dict | set):
            value = copy(value)  # or all objects of the class would share one
        if value is REQUIRED:
            raise InputError(f"{owner} has no default for {name}. Write {owner}[{name}=...].")
        # `size: int = None` is loose typing, but the author's own default must work.
        keeps_none = value is None and parameter.default is None
        values[name] = None if keeps_none else parameter.convert(value, owner)
    return values


def _convert(value: Any, annotation: Any) -> Any:
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        converted = _convert(value, arguments[0])
        bounds = [extra for extra in arguments[1:] if isinstance(extra, Range)]
        items = converted if isinstance(converted, list | tuple) else [converted]
        if converted is None or all(item in bound for bound in bounds for item in items):
            return converted
    elif origin in (Union, UnionType):
        # Types the value already has come first: `str | int` must leave 3 a number.
        for member in sorted(arguments, key=lambda member: member is not type(value)):
            try:
                return _convert(value, member)
            except ValueError:
                continue
    elif origin is Literal:
        # A spec reads the word none as None.
        word = "none" if value is None and None not in arguments else value
        if word in arguments:
            return word
    elif (origin or annotation) in _LIST_TYPES:
        return _convert_list(value, origin or annotation, arguments)
    elif annotation in (int, float):
        is_number = isinstance(value, Real) and not isinstance(value, bool)
        if is_number and (isinstance(value, Integral) or math.isfinite(value)):
            # Counts go into arrays of 64-bit integers.
            if annotation is float or (value == int(value) and abs(int(value)) < 2**63):
                return annotation(value)
    elif annotation is bool:
        if type(value).__name__ == "bool":  # NumPy's as well
            return bool(value)
    elif annotation not in _TYPE_WORDS or isinstance(value, annotation):
        return value
    raise ValueError(value)


def _convert_list(value: Any, container: type, arguments: tuple[Any, ...]) -> Any:
    if value is None:
        raise ValueError(value)
    if isinstance(value, bool | int | float | str):
        value = [value]  # a spec's `[3]` is a grid of one, and so arrives as 3
    if not isinstance(value, list | tuple):
        return value  # such as an array, given in Python
    has_fixed_length = container is tuple and arguments and arguments[-1] is not ...
    kinds = arguments if has_fixed_length else [arguments[0] if arguments else Any] * len(value)
    items = [_convert(item, kind) for item, kind in zip(value, kinds, strict=True)]
    return items if container is list else tuple(items)


def _is_list_type(annotation: Any) -> bool:
    """True also for a list or None. With any other alternative, `[1,2]` stays a grid."""
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return _is_list_type(arguments[0])
    if origin in (Union, UnionType):
        return all(_is_list_type(member) for member in arguments if member is not NoneType)
    return (origin or annotation) in _LIST_TYPES


def _describe(annotation: Any) -> str:
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        bounds = [str(extra) for extra in arguments[1:] if isinstance(extra, Range)]
        return " ".join([_describe(arguments[0]), *bounds])
    if origin in (Union, UnionType):
        return ", or ".join(_describe(member) for member in arguments)
    if origin is Literal:
        return "one of " + ", ".join(format_value(word) for word in arguments)
    if (origin or annotation) in _LIST_TYPES:
        is_fixed = origin is tuple and arguments and arguments[-1] is not ...
        items = f", each {_describe(arguments[0])}" if len({*arguments} - {...}) == 1 else ""
        return f"a list of {len(arguments)}{items}" if is_fixed else f"a list{items}"
    return _TYPE_WORDS.get(annotation, "any value")
