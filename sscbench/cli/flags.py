"""Command-line flags made from the fields of `CampaignOptions` and `View`."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import Field, fields
from typing import Annotated, Any, TypeVar, get_args

import typer

from sscbench.bench.options import CampaignOptions

Command = TypeVar("Command", bound=Callable[..., None])
Options = TypeVar("Options")


def flag_of(name: str, **checks: Any) -> Any:
    """The flag for one of a campaign's options."""
    return _flag(next(field for field in fields(CampaignOptions) if field.name == name), **checks)


def with_flags(options: Any, without: str = "") -> Callable[[Command], Command]:
    """Give a command a flag for each field. They arrive in its `**` argument."""

    def decorate(command: Command) -> Command:
        signature = inspect.signature(command, eval_str=True)
        own = [p for p in signature.parameters.values() if p.kind is not p.VAR_KEYWORD]
        added = [_argument(each) for each in fields(options) if each.name not in without.split()]
        in_order = sorted([*added, *own], key=lambda p: p.kind is p.KEYWORD_ONLY)
        vars(command)["__signature__"] = signature.replace(parameters=in_order)
        return command

    return decorate


def taken_from(given: dict[str, Any], options: type[Options]) -> Options:
    """Make the options from the flags that were given, and remove these from `given`."""
    described: Mapping[str, Any] = vars(options)["__dataclass_fields__"]
    values = {name: given.pop(name, None) for name in described}
    return options(**{name: value for name, value in values.items() if value is not None})


def _flag(field: Field[Any], **checks: Any) -> Any:
    flags = field.metadata["flags"] or ["--" + field.name.replace("_", "-")]
    if item := get_args(field.metadata["typed_as"]):
        checks["metavar"] = f"<{item[0].__name__.lower()}>"
    return typer.Option(*flags, help=field.metadata["help"], **checks)


def _argument(field: Field[Any]) -> inspect.Parameter:
    kind = field.metadata["typed_as"]
    return inspect.Parameter(
        field.name,
        inspect.Parameter.KEYWORD_ONLY,
        default=None if field.default == () else field.default,
        annotation=Annotated[kind | None, _flag(field)],
    )
