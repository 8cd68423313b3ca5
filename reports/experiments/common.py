"""Options, data and files that the experiments share."""

import argparse
import json
import sys
from pathlib import Path

import numpy as np

from sscbench import Context, InputError
from sscbench.registry import Registry

REPORTS = Path(__file__).parents[1]


def parse(description, solvers, **numbers):
    """Read the command line. `numbers` are further options, with their defaults."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument(
        "--solver", action="append", help=f"a solver's spec (default: {' '.join(solvers)})"
    )
    parser.add_argument("--plugin", action="append", default=[], help="a plugin file")
    parser.add_argument("--out", type=Path, default=REPORTS, help="gets rows/ and figures/")
    parser.add_argument("--redraw", action="store_true", help="draw the saved rows; run nothing")
    for name, default in numbers.items():
        many = isinstance(default, list)
        kind = type(default[0] if many else default)
        option = "--" + name.replace("_", "-")
        parser.add_argument(
            option,
            type=kind,
            nargs="+" if many else None,
            default=default,
            help=f"default: {default}",
        )
    arguments = parser.parse_args()
    arguments.solver = arguments.solver or solvers
    try:
        for spec in [] if arguments.redraw else arguments.solver:
            find_solver(spec, arguments.plugin)
    except InputError as error:
        parser.error(str(error))
    return arguments


def find_solver(spec, plugin_files):
    return Context(registry=Registry(plugin_files)).solver(spec)


def on_sphere(generator, count, n_features):
    points = generator.standard_normal((count, n_features))
    points /= np.linalg.norm(points, axis=1, keepdims=True)
    return points


def rows_of(name, arguments, measure):
    """Run `measure`, saving its rows as they come; or load them for a redraw."""
    path = arguments.out / "rows" / f"{name}.json"
    if not arguments.redraw:
        path.parent.mkdir(parents=True, exist_ok=True)
        lines = []
        for row in measure(arguments):
            lines.append(json.dumps(row))
            path.write_text("[\n" + ",\n".join(lines) + "\n]\n")
            print(lines[-1][:160], file=sys.stderr)
    return json.loads(path.read_text())


def plain_ticks(axis, ticks):
    """These ticks alone, as plain numbers."""
    axis.set_ticks(ticks, [f"{tick:,.10g}" for tick in ticks])
    axis.set_ticks([], minor=True)


def save(figure, name, arguments):
    (folder := arguments.out / "figures").mkdir(parents=True, exist_ok=True)
    figure.savefig(folder / f"{name}.png", dpi=130)
    figure.savefig(folder / f"{name}.pdf", metadata={"CreationDate": None})
