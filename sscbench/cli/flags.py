"""Command-line flags made from the description of a campaign's options."""

import inspect
from collections.abc import Callable
from dataclasses import fields
from typing import Annotated, Any, TypeVar

import typer

from sscbench.bench.options import CampaignOptions

Command = TypeVar("Command", bound=Callable[..., None])
_FIELDS = {field.name: field for field in fields(CampaignOptions)}


def flag_of(name: str, **checks: Any) -> Any:
    """The flag for one of a campaign's options."""
    described = _FIELDS[name].metadata
    flags = described["flags"] or ["--" + name.replace("_", "-")]
    return typer.Option(*flags, help=described["help"], **checks)


def with_campaign_flags(command: Command) -> Command:
    """Give a command every option of a campaign. They arrive in its `**` argument."""
    signature = inspect.signature(command, eval_str=True)
    own = [p for p in signature.parameters.values() if p.kind is p.KEYWORD_ONLY]
    vars(command)["__signature__"] = signature.replace(parameters=[*map(_argument, _FIELDS), *own])
    return command


def _argument(name: str) -> inspect.Parameter:
    kind, default = _FIELDS[name].metadata["typed_as"], _FIELDS[name].default
    return inspect.Parameter(
        name,
        inspect.Parameter.KEYWORD_ONLY,
        default=None if default == () else default,
        annotation=Annotated[kind | None, flag_of(name)],
    )
