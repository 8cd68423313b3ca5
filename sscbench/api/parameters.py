"""Read a component's parameters from its constructor, and check values against them."""

from __future__ import annotations

import inspect
import sys
from collections.abc import Mapping, Sequence
from contextlib import suppress
from copy import copy
from dataclasses import MISSING, dataclass, fields, is_dataclass
from functools import cache, cached_property, partial
from numbers import Real
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, NamedTuple, Union, get_args, get_origin, get_type_hints

from pydantic_core import SchemaValidator
from pydantic_core import core_schema as core

from sscbench.api.bounds import MAX_DIGITS, TOO_LONG
from sscbench.api.spec import format_value
from sscbench.errors import InputError, unknown_name

REQUIRED = inspect.Parameter.empty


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
        return self._rule.words

    @property
    def is_whole(self) -> bool:
        """Whether its numbers are whole: by its type, or with no type by its default."""
        if self.annotation is Any:
            return type(self.default) is int
        return "a whole number" in self.accepts and "a number" not in self.accepts

    @property
    def takes_list(self) -> bool:
        """Whether its value is a list: by its type, or with no type by its default."""
        if self.annotation is Any:
            return isinstance(self.default, list | tuple)
        return self._rule.is_list

    def is_default(self, value: Any) -> bool:
        """Whether `value` is the default, or a copy of a default list, dict or set."""
        is_copied = isinstance(value, list | dict | set) and type(value) is type(self.default)
        return value is self.default or (is_copied and value == self.default)

    def convert(self, value: Any, owner: str) -> Any:
        """Return `value` as the declared type, so that 3 and 3.0 are one setting."""
        if isinstance(value, int) and abs(value) >= 10**MAX_DIGITS:
            raise InputError(f"{owner}: cannot use that {self.name}. {TOO_LONG}")
        if type(value).__name__ == "bool":  # NumPy's as well
            value = bool(value)
        if self.annotation is Any and isinstance(value, tuple) and isinstance(self.default, list):
            return list(value)
        # A spec reads the word none as None, and `[3]`, which is a grid of one, as 3.
        words = ["none"] if "one of" in self.accepts else []
        for reading in (value, *(words if value is None else [[value]])):
            with suppress(ValueError):
                return self._validator.validate_python(reading)
        advice = ""
        if isinstance(value, int) and value >= 2**63:
            advice = " Whole numbers end below 2⁶³."
        elif isinstance(value, tuple) and not self.takes_list:
            advice = " One setting is needed here, and not a grid. Remove the list."
        raise InputError(
            f"{owner}: {self.name} must be {self.accepts}, not {format_value(value)}.{advice}"
        )

    @cached_property
    def _rule(self) -> _Rule:
        return _rule_of(self.annotation)

    @cached_property
    def _validator(self) -> SchemaValidator:
        return SchemaValidator(self._rule.schema)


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


class _Rule(NamedTuple):
    """What an annotation allows, as a schema of pydantic's core and in words."""

    schema: Any
    words: str
    is_list: bool = False


def _rule_of(annotation: Any) -> _Rule:
    """Only the types that a spec can hold are checked. Any other, such as a class, takes all."""
    origin, arguments = get_origin(annotation) or annotation, get_args(annotation)
    if origin is Annotated:
        rule = _rule_of(arguments[0])
        for bounds in (extra for extra in arguments[1:] if isinstance(extra, Range)):
            schema = core.no_info_after_validator_function(partial(_within, bounds), rule.schema)
            rule = _Rule(schema, f"{rule.words} {bounds}", rule.is_list)
        return rule
    if origin is Literal:
        listed = ", ".join(map(format_value, arguments))
        return _Rule(core.literal_schema([*arguments]), f"one of {listed}")
    if origin in (Union, UnionType):
        schemas, words, _ = zip(*map(_rule_of, arguments), strict=True)
        # With an alternative other than None, `[1,2]` stays a grid.
        is_list = all(_rule_of(each).is_list for each in arguments if each is not NoneType)
        return _Rule(core.union_schema([*schemas]), ", or ".join(words), is_list)
    if origin not in (list, tuple, Sequence):
        return _SCALARS.get(origin, _Rule(core.any_schema(), "any value"))
    items = [_rule_of(each) for each in arguments or [Any] if each is not ...]
    schemas = tuple(item.schema for item in items)
    each = f", each {items[0].words}" if len({*arguments} - {...}) == 1 else ""
    if origin is tuple and arguments and ... not in arguments:
        return _Rule(core.tuple_schema([*schemas]), f"a list of {len(items)}{each}", True)
    as_tuple = core.tuple_schema([*schemas], variadic_item_index=0)
    return _Rule(
        core.list_schema(schemas[0]) if origin is list else as_tuple, f"a list{each}", True
    )


def _within(bounds: Range, value: Any) -> Any:
    items = value if isinstance(value, list | tuple) else [value]
    if value is not None and not all(item in bounds for item in items):
        raise ValueError(value)
    return value


def _number(value: Any) -> Any:
    """pydantic would also read a text or a truth value as a number."""
    if not isinstance(value, Real) or isinstance(value, bool):
        raise ValueError(value)
    return value


# Counts go into arrays of 64-bit integers.
_WHOLE = core.int_schema(gt=-(2**63), lt=2**63)
_FINITE = core.float_schema(allow_inf_nan=False)
_SCALARS: dict[Any, _Rule] = {
    int: _Rule(core.no_info_before_validator_function(_number, _WHOLE), "a whole number"),
    float: _Rule(core.no_info_before_validator_function(_number, _FINITE), "a number"),
    bool: _Rule(core.bool_schema(strict=True), "true or false"),
    str: _Rule(core.str_schema(strict=True), "a word"),
    NoneType: _Rule(core.none_schema(), "none"),
}
