"""Nothing that is made to be shared names the user's folders."""

import base64
import gzip
import json
import re
from pathlib import Path

import numpy as np
import pytest

from report.made_up import records, rendered, row, shown
from sscbench.report.paths import without_folders
from sscbench.report.view import View
from support import sscbench, subspaces

PLUGIN = """
from sscbench import AffinityBuilder, hookimpl

class Mine(AffinityBuilder):
    name = "mine"

    def build(self, X, context):
        print("loaded from", __file__)
        open(__file__ + ".absent")

@hookimpl
def sscbench_affinity_builders():
    return [Mine]
"""


@pytest.mark.parametrize(
    ("text", "short"),
    [
        ('File "/home/ann/My Work/mine.py", line 3', 'File "mine.py", line 3'),
        ("in /opt/lib/site-packages/numpy/linalg.py:12", "in linalg.py:12"),
        (
            "run -d '/data/a b/x.npz[samples=9]' --out /srv/ann/out",
            "run -d 'x.npz[samples=9]' --out out",
        ),
        ("m[path=/a/b/l.npy,k=1] at file:///a/c.txt", "m[path=l.npy,k=1] at c.txt"),
        (f"started in {Path.cwd()} with /a/one/l.npy", "started in . with l.npy"),
        ("https://example.org/a/b, 2/3/4, data/x/y.npz, ../a/b and </b>",) * 2,
    ],
)
def test_a_path_is_cut_down_to_its_name(text, short):
    (cleaned,), _ = without_folders(records([row(log=text)]), View())
    assert cleaned.log == short


def test_methods_that_differ_only_in_a_folder_stay_apart_and_can_be_chosen():
    labels = [f"imported[path=/home/ann/{folder}/labels.npy]" for folder in ("one", "two")]
    rows = [
        row("imported", method_label=m, accuracy=a) for m, a in zip(labels, (0.2, 0.4), strict=True)
    ]
    text = rendered(rows, rename=[f"{labels[1]}=Second"])
    assert "| imported\\[path=one/labels.npy\\] | Second |" in text
    assert "| d | 20.00 | **40.00** |" in text
    assert shown(rows).methods == labels


@pytest.mark.slow
def test_no_format_names_the_folders_of_a_failed_run(tmp_path):
    for name in ("private work", "private_data"):
        (tmp_path / name).mkdir()
    folder, (X, y) = tmp_path / "private work", subspaces()
    np.savez(data := tmp_path / "private_data/points.npz", X=X, y=y)
    (folder / "mine.py").write_text(PLUGIN)
    command = ["run", "--plugin", folder / "mine.py", "-mmine", "-mlsr", "-d", data]
    done = sscbench(*command, "--out", folder / "results", "--format", "json", cwd=folder, status=1)
    assert "mine.py.absent" in json.loads(done.stdout)[0]["message"]
    texts = [done.stdout]
    for form in ("html", "latex", "csv"):
        texts.append(sscbench("report", "--format", form, cwd=folder).stdout)
    packed = re.search(r'id="data"[^>]*>([^<]*)', texts[1])[1]
    texts.append(gzip.decompress(base64.b64decode(packed)).decode())
    assert "Traceback" in texts[-1]
    for text in texts:
        assert re.findall(rf".{{20}}(?:private|{tmp_path.name}|site-packages).{{20}}", text) == []
