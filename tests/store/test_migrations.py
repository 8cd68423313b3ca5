import json

import numpy as np
import pytest

from sscbench import load_labels, load_rows
from sscbench.store.folder import Store
from sscbench.store.record import Planned, Record
from support import ROOT

ROW = json.loads((ROOT / "tests/stores/format-1.json").read_text())[0]


def row(key, label, features):
    dataset = "mnist-cut" if "samples" in label else "mnist"
    named = {"dataset": dataset, "dataset_label": label, "dataset_params": {"features": features}}
    return ROW | named | {"key": key, "cell_key": key}


@pytest.mark.parametrize("source", ["rows.json", "."])
def test_rows_of_the_former_mnist_never_go_by_the_plain_name(source, tmp_path):
    old = [row("a", "mnist", "scattering"), row("b", "mnist[samples=99]", "scattering")]
    new = [row("c", "mnist", "scatnet")]
    (tmp_path / "rows.json").write_text(json.dumps(old + new))
    for campaign in (old, new):
        Store(tmp_path).write_campaign([Planned(**each) for each in campaign])
        for each in campaign:
            Store(tmp_path).write(Record(**each), np.arange(3))
    rows = load_rows(tmp_path / source)
    assert {each["key"]: each["dataset_label"] for each in rows} == {
        "a": "mnist[features=scattering]",
        "b": "mnist[features=scattering,samples=99]",
        "c": "mnist",
    }
    assert load_labels(tmp_path, rows[0]).tolist() == [0, 1, 2]
