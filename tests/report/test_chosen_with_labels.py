"""A suite marks the cells, ours and quoted ones, whose settings were chosen with the labels."""

import csv

import pytest

from report.made_up import table_of
from sscbench import load_rows
from sscbench.bench.plan import make_plan
from sscbench.bench.suite import read_suite
from sscbench.errors import InputError
from support import sscbench

SUITE = """
methods = ["tsc[n_neighbors=5]", "kmeans"]
datasets = ["synthetic", "digits[classes=2]"]
[published]
source = "A paper"
[published.synthetic]
kmeans = { accuracy = 0.5 }
omp = { accuracy = 0.25, chosen_with_labels = true }
[chosen_with_labels]
digits = ["tsc"]
"""


def test_only_the_named_cells_are_marked(tmp_path):
    (tmp_path / "s.toml").write_text(SUITE)
    sscbench("run", "--suite", "s.toml", "--output", "rows.json", cwd=tmp_path)
    table = table_of(load_rows(tmp_path / "rows.json"))
    block = table.blocks[0]
    marked = {
        (line.label, method)
        for line in block.lines
        for method, cell in zip(block.columns, line.cells, strict=True)
        if str(cell).endswith("†")
    }
    assert marked == {("digits[classes=2]", "tsc[n_neighbors=5]"), ("synthetic, published", "omp")}
    assert "† Its setting was chosen with the true labels." in [
        caveat.legend for caveat in table.caveats
    ]

    stored = sscbench("report", "--format", "csv", cwd=tmp_path).stdout.splitlines()
    chosen = [r["method"] for r in csv.DictReader(stored) if r["chosen_with_true_labels"] == "True"]
    assert chosen == ["tsc[n_neighbors=5]", "omp"]


@pytest.mark.parametrize(
    ("right", "wrong", "refusal"),
    [
        ('digits = ["tsc"]', 'digit = ["tsc"]', "Did you mean 'digits'"),
        ('["tsc"]', '["tsc[n_neighbors=5]"]', "bare name"),
        ('["tsc"]', '"tsc"', "lines of DATASET = "),
        ("= true", '= "yes"', "chosen_with_labels is wrong"),
    ],
)
def test_a_mark_that_would_be_lost_is_refused(tmp_path, right, wrong, refusal):
    (tmp_path / "s.toml").write_text(SUITE.replace(right, wrong))
    with pytest.raises(InputError, match=refusal):
        make_plan(read_suite(tmp_path / "s.toml"))
