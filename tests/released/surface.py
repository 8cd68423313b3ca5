"""Describe the public names and flags. `python tests/released/surface.py` prints a snapshot."""

import inspect
import json
import re
from dataclasses import fields, is_dataclass
from importlib import import_module

from typer.main import get_command
from typer.testing import CliRunner

from sscbench.cli import app
from sscbench.registry import KINDS, default_registry

PACKAGES = """
    sscbench sscbench.numerics sscbench.data sscbench.testing sscbench_ensc sscbench_baselines
    sscbench_auto
"""


def arguments(function):
    """Each argument as `position=default`; one that is only named has the position `*`."""
    described = {}
    for position, p in enumerate(inspect.signature(function).parameters.values()):
        place = "*" if p.kind in (p.KEYWORD_ONLY, p.VAR_KEYWORD) else position
        is_required = p.default is p.empty and p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL)
        default = p.default.__name__ if inspect.isfunction(p.default) else repr(p.default)
        described[p.name] = f"{place}" if is_required else f"{place}={default}"
    return described


def members(name, cls):
    if not issubclass(cls, BaseException):
        yield name, arguments(cls)
    ours = [base for base in cls.__mro__ if base.__module__.startswith("sscbench")]
    declared = [field.name for field in fields(cls)] if is_dataclass(cls) else []
    for member in {*declared, *(key for base in ours for key in vars(base))}:
        if not member.startswith(("_", "set_fit", "set_predict")):
            value = getattr(cls, member, None)
            is_method = inspect.isfunction(value) or inspect.ismethod(value)
            yield f"{name}.{member}", arguments(value) if is_method else {}


def python_names():
    for package in PACKAGES.split():
        module = import_module(package)
        for name in module.__all__:
            value, path = getattr(module, name), f"{package}.{name}"
            if inspect.isclass(value):
                yield from members(path, value)
            else:
                yield path, arguments(value) if inspect.isroutine(value) else {}
    for name in ("BoolArray", "Float32Array", "FloatArray", "IntArray", "Matrix"):
        if hasattr(import_module("sscbench.arrays"), name):
            yield f"sscbench.arrays.{name}", {}


def commands(name, command):
    flags = {}
    for position, p in enumerate(command.params):
        for flag in p.opts if p.opts[0].startswith("-") else [f"argument {position}"]:
            flags[flag] = "value" if p.required else f"value={p.default or None}"
    # The choices of an option show as a|b|c in every version of typer.
    shown = CliRunner().invoke(app, [*name.split()[2:], "--help"]).output
    for choices in re.findall(r"\w+(?:\|\w+)+", shown):
        flags |= dict.fromkeys(choices.split("|"), "=")
    yield name, flags
    for word, inner in getattr(command, "commands", {}).items():
        yield from commands(f"{name} {word}", inner)


def components():
    for kind in KINDS:
        for entry in default_registry().entries(kind):
            yield f"{kind} {entry.name}", dict.fromkeys(entry.parameters, "=")


def surface():
    found = [*python_names(), *commands("$ sscbench", get_command(app)), *components()]
    return dict(sorted(found, key=lambda pair: pair[0]))


if __name__ == "__main__":
    lines = (f"{json.dumps(name)}: {json.dumps(parts)}" for name, parts in surface().items())
    print("{\n" + ",\n".join(lines) + "\n}")
