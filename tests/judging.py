"""Varied seeded data for the formats' own libraries to write, and ways to see how we read it."""

import re
import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

from sscbench import InputError
from sscbench.api.spec import parse_spec
from sscbench.cli import app
from support import dense, read_noting

every_seed = pytest.mark.parametrize("seed", range(6))
_CLASSES = [["oak", "élan", "日本"], ["1.1", "1.10", "2"], [7, -1, 0], [2**60, 2**60 + 1, 5]]


@dataclass
class Truth:
    X: np.ndarray
    y: np.ndarray
    ids: list
    names: list
    rng: np.random.Generator

    def frame(self):
        index = pd.Index(self.ids, name="accession")
        return pd.DataFrame(self.X, index=index, columns=self.names).assign(label=self.y)

    def pick(self, *choices):
        return choices[self.rng.integers(len(choices))]


def drawn(seed):
    """Samples of a random size and type, with ids, names and classes that invite mistakes."""
    rng = np.random.default_rng(seed)
    n, d = rng.integers(24, 40), rng.integers(4, 9)
    X = (50 * rng.normal(size=(n, d))).astype([np.float64, np.float32, np.int16][seed % 3])
    y = np.array(_CLASSES[seed % 4])[rng.permutation(np.arange(n) % 3)]
    numbers = rng.choice(10**6, n, replace=False)
    ids = [[f"cell é{i}" for i in numbers], numbers.tolist()][seed % 2]
    names = rng.permutation(["NO", "α-1", "gene b", *(f"g{j}" for j in range(d - 3))]).tolist()
    return Truth(X, y, ids, sorted(names, key="NO".__eq__), rng)


def texts(values):
    return [str(value).removesuffix(".0") for value in np.asarray(values).tolist()]


def assert_holds(path, truth, *, has="y ids names", **options):
    """We must read the values, and those of the labels, ids and names that the file `has`."""
    data, warned = read_noting(path, **options)
    assert np.array_equal(dense(data.X), truth.X), warned
    for name, found in [("y", data.y), ("ids", data.ids), ("names", data.feature_names)]:
        expected = texts(getattr(truth, name)) if name in has.split() else None
        assert (found if found is None else texts(found)) == expected, name
    return warned


def refusal(path, **options):
    with pytest.raises(InputError) as caught:
        read_noting(path, **options)
    return str(caught.value)


def remedies(message):
    """Parse the options that a message offers as a command would. Placeholders are capitals."""
    offered = re.findall(r"""\b[a-z]+=(?:"[^"]*"|[^\s,:]*[^\s,.:])""", message)
    specs = [parse_spec(f"file[{option}]").params for option in offered]
    return [s for s in specs if not {*s.values()} & {"NAME", "COLUMN", "FILE"}]


def invoke(*arguments):
    """Run a command in this process. Return its rows of CSV, and all else that it said."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        done = CliRunner().invoke(
            app, [*map(str, arguments), "--threads", "1"], catch_exceptions=False
        )
    assert done.exit_code == 0, done.output
    return done.stdout_bytes.decode(), done.stderr + " ".join(str(w.message) for w in caught)
