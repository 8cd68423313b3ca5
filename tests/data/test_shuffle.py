"""The option `shuffle`."""

import numpy as np

from sscbench import load_dataset
from support import sscbench


def test_samples_keep_their_classes_and_a_draw_keeps_its_samples():
    plain, mixed = (load_dataset(f"digits[samples=200,shuffle={on}]") for on in ("false", "true"))
    assert not np.array_equal(plain.y, mixed.y)
    assert sorted(np.c_[plain.X, plain.y].tolist()) == sorted(np.c_[mixed.X, mixed.y].tolist())


def test_labels_are_written_beside_their_ids(tmp_path):
    rng = np.random.default_rng(0)
    points = np.kron(np.eye(2), np.ones((20, 3))) * rng.uniform(1, 2, (40, 6))
    lines = [f"s{i},{','.join(map(str, point))}" for i, point in enumerate(points)]
    (tmp_path / "a.csv").write_text("\n".join(["id,a,b,c,d,e,f", *lines]))
    done = sscbench("cluster", "a.csv[shuffle=true]", "-k2", "-mtsc", "--id", "id", cwd=tmp_path)
    found = dict(line.split(",") for line in done.stdout.split()[1:])
    assert [len({found[f"s{i}"] for i in range(at, at + 20)}) for at in (0, 20)] == [1, 1]
