"""What a release offered keeps working. A folder here holds what one release wrote."""

import json
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from sklearn.base import clone

from released.surface import surface

HERE = Path(__file__).parent
every_release = pytest.mark.parametrize(
    "release", sorted(path.parent for path in HERE.glob("*/surface.json")), ids=lambda p: p.name
)


def breaks(released, today):
    for name, parts in released.items():
        if name not in today:
            yield f"{name} is gone"
            continue
        for part, before in parts.items():
            now = today[name].get(part, "gone")
            if now != before and not now.startswith(f"{before}="):  # it may gain a default
                yield f"{name}: {part} was {before}, and is {now}"
        for part in today[name].keys() - parts.keys():
            if "=" not in today[name][part]:
                yield f"{name} now requires {part}"


@every_release
def test_the_public_surface_only_grows(release):
    assert list(breaks(json.loads((release / "surface.json").read_text()), surface())) == []


@pytest.mark.parametrize(
    ("today", "n_breaks"),
    [
        ({"f": {"a": "0=None", "b": "1=2", "c": "*=3"}, "g": {}}, 0),
        ({}, 1),
        ({"f": {"a": "0"}}, 1),
        ({"f": {"a": "0", "b": "1=3"}}, 1),
        ({"f": {"a": "0", "c": "1=0", "b": "2=2"}}, 1),
        ({"f": {"a": "0", "b": "1=2", "c": "*"}}, 1),
    ],
)
def test_the_comparison_tells_growth_from_a_break(today, n_breaks):
    assert len(list(breaks({"f": {"a": "0", "b": "1=2"}}, today))) == n_breaks


@every_release
@pytest.mark.filterwarnings("ignore:Trying to unpickle estimator")
def test_pickled_estimators_predict_and_refit(release):
    saved = pickle.loads((release / "objects.pickle").read_bytes())
    for model, predicted in zip(saved["models"], saved["predicted"], strict=True):
        assert np.array_equal(model.predict(saved["new"]), predicted)
        assert repr(model).startswith("SubspaceClustering(")
        labels = model.labels_
        assert np.array_equal(clone(model).fit_predict(saved["X"]), labels)
        assert np.array_equal(model.fit_predict(saved["X"]), labels)


@every_release
def test_a_pickle_opens_before_anything_is_imported(release):
    code = """
import pickle, sys
print(*(type(each).__name__ for each in pickle.load(sys.stdin.buffer)["others"]))
"""
    with (release / "objects.pickle").open("rb") as stream:
        printed = subprocess.check_output([sys.executable, "-c", code], stdin=stream, text=True)
    assert printed == "Affinity Data Range Solution\n"


def test_a_baseline_pickled_under_its_released_module_opens():
    code = r"import pickle; print(pickle.loads(b'csscbench_baselines.lsr\nLsr\n.').name)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "lsr\n"
